import { environment } from '../shared/deployment/environment.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { describeSandbox } from '../shared/tenant/sandbox.ts';

const reply = json(describeSandbox(environment.tenant()));

export const handler = adminEndpoint('admin-sandbox', () => reply);
