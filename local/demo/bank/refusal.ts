import type { APIGatewayProxyStructuredResultV2 } from 'aws-lambda';

export function refusal(statusCode: number, error: string, description: string): APIGatewayProxyStructuredResultV2 {
  return { statusCode, body: JSON.stringify({ error, error_description: description }) };
}

export function wrongMethod(allow: string): APIGatewayProxyStructuredResultV2 {
  return { ...refusal(405, 'invalid_request', `This resource takes ${allow}`), headers: { allow } };
}
