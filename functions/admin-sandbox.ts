import { environment } from '../shared/environment.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { describeSandbox } from '../shared/protocol/sandbox.ts';

const reply = json(describeSandbox(environment.tenant()));

export const handler = adminEndpoint('admin-sandbox', () => reply);
