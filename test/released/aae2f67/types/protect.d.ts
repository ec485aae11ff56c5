import type {
  APIGatewayProxyEventV2,
  APIGatewayProxyResultV2,
  APIGatewayProxyStructuredResultV2,
  Context,
} from 'aws-lambda';

interface Customer {
  readonly subject: string;
  readonly grantId: string;
  readonly acr: string;
  readonly authTime: number;
  readonly consentId?: string;
  readonly authorizationDetails?: readonly AuthorizationDetail[];
  readonly introspection?: JsonObject;
}

type AuthorizationDetail = Json & {
  readonly type: string;
};

type Json = Readonly<Record<string, unknown>>;

type JsonObject = Readonly<Record<string, unknown>>;

interface ProtectOptions {
  readonly scope?: string;
  readonly authorizationDetailsType?: string;
  readonly acceptEither?: boolean;
  readonly allowClientCredentials?: boolean;
  readonly allowUnboundTokens?: boolean;
  readonly allowBrowserClients?: boolean;
}

interface ProtectedEvent<Granter = Customer> extends APIGatewayProxyEventV2 {
  readonly fapi: {
    readonly clientId: string;
    readonly scopes: readonly string[];
    readonly customer: Granter;
    readonly interactionId: string;
  };
}

type ProtectedHandler<Granter = Customer> = (
  event: ProtectedEvent<Granter>,
  context: Context,
) => Result | Promise<Result>;

type Result = APIGatewayProxyResultV2<unknown>;

type LambdaHandler = (event: APIGatewayProxyEventV2, context: Context) => Promise<APIGatewayProxyStructuredResultV2>;

declare function protect(
  handler: ProtectedHandler,
  options: ProtectOptions & {
    readonly allowClientCredentials?: false;
  },
): LambdaHandler;

declare function protect(handler: ProtectedHandler<Customer | undefined>, options: ProtectOptions): LambdaHandler;

export { Customer, LambdaHandler, ProtectedEvent, ProtectedHandler, ProtectOptions, protect };
