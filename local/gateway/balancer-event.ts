// What an Application Load Balancer sends to a Lambda target that has multi-value headers on.

import { randomBytes, type X509Certificate } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { ALBEvent } from 'aws-lambda';
import { leafHeader } from '../../shared/deployment/load-balancer.ts';
import { leafValue } from '../../shared/http/leaf-header.ts';
import { callerOf } from './caller.ts';

export const textTypes = /^(text\/|application\/(json|javascript|xml)\s*(;|$))/i;

function certificateHeaders(certificate: X509Certificate): Record<string, string> {
  const nameOf = (name = ''): string => name.split('\n').reverse().join(',');
  const timeOf = (time: string): string => new Date(time).toISOString().replace('.000', '');
  return {
    [leafHeader.toLowerCase()]: leafValue(certificate),
    'x-amzn-mtls-clientcert-subject': nameOf(certificate.subject),
    'x-amzn-mtls-clientcert-issuer': nameOf(certificate.issuer),
    'x-amzn-mtls-clientcert-serial-number': certificate.serialNumber,
    'x-amzn-mtls-clientcert-validity': `NotBefore=${timeOf(certificate.validFrom)};NotAfter=${timeOf(certificate.validTo)}`,
  };
}

function traceAfter(sent: string | undefined): string {
  const id = `1-${Math.floor(Date.now() / 1000).toString(16)}-${randomBytes(12).toString('hex')}`;
  const fields = sent?.split(';').filter((field) => !field.startsWith('Self=')) ?? [];
  return [`${fields.some((field) => field.startsWith('Root=')) ? 'Self' : 'Root'}=${id}`, ...fields].join(';');
}

function headersOf(request: IncomingMessage): Record<string, string[] | undefined> {
  const { headers, certificate, address } = callerOf(request);
  // AWS does not say what becomes of a caller's own, so here the worst does: they stay, and come first.
  const added = Object.entries(certificate ? certificateHeaders(certificate) : {});
  return {
    ...headers,
    ...Object.fromEntries(added.map(([name, value]) => [name, [...(headers[name] ?? []), value]])),
    'x-amzn-trace-id': [traceAfter(headers['x-amzn-trace-id']?.at(-1))],
    'x-forwarded-for': [[...(headers['x-forwarded-for'] ?? []), address].join(', ')],
    'x-forwarded-port': [String(request.socket.localPort)],
    'x-forwarded-proto': ['https'],
  };
}

/** Nothing is decoded. */
function parametersIn(query: string): Record<string, string[]> {
  const parameters = new Map<string, string[]>();
  for (const pair of query.split('&').filter(Boolean)) {
    const [name = '', ...value] = pair.split('=');
    parameters.set(name, [...(parameters.get(name) ?? []), value.join('=')]);
  }
  return Object.fromEntries(parameters);
}

export function balancerEvent(targetGroupArn: string, request: IncomingMessage, path: string, body: Buffer): ALBEvent {
  const { method = 'GET', url = '', headers } = request;
  const isText = headers['content-encoding'] === undefined && textTypes.test(headers['content-type'] ?? '');
  const isBase64Encoded = body.length > 0 && !isText;
  return {
    requestContext: { elb: { targetGroupArn } },
    httpMethod: method,
    path,
    multiValueQueryStringParameters: parametersIn(url.slice(path.length + 1)),
    multiValueHeaders: headersOf(request),
    body: body.toString(isBase64Encoded ? 'base64' : 'utf8'),
    isBase64Encoded,
  };
}
