import { environment } from '../shared/deployment/environment.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { publicJson } from '../shared/http/reply.ts';
import { discoveryDocument } from '../shared/tenant/discovery.ts';

const reply = publicJson(discoveryDocument(environment.tenant()));

export const handler = endpoint('discovery', () => reply);
