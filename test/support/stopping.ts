// For tests that stop clients and keys, or erase customers.

import { randomUUID } from 'node:crypto';
import { ScanCommand } from '@aws-sdk/client-dynamodb';
import { expect } from 'vitest';
import { newClientKeys } from '../../local/client-keys.ts';
import { clientMetadata, newClient } from './client.ts';
import { Flow, flowTenant } from './flow.ts';

export const revokedGrant = 7200;

const profiles = [...flowTenant.profiles, 'fapi1-read-write-2017'];

/** Its instances keep a client for 30 seconds, so a stop that holds in the next request has not waited for that. */
export const cachingTenant = {
  ...flowTenant,
  profiles,
  scopes: { accounts: { ...flowTenant.scopes.accounts, profiles } },
  claims: { name: 'See your name' },
  authorizationDetails: { payment: { description: 'Make this payment', loa: 2 } },
  registration: { profiles, scopes: ['accounts'] },
  lifetimes: { clientCache: 30, revokedGrant },
};

const scope = 'openid accounts';

/** A certificate and a signing key that nobody else has. */
export const newKeys = (bank, algorithms = ['ES256']) => newClientKeys(randomUUID(), bank.ca, algorithms);

export const newParty = (bank, changes, keys) => newClient({ scope, ...changes }, { bank, keys });

export const newPayer = (bank, changes) => newParty(bank, { authorization_details_types: ['payment'], ...changes });

/** A third party that registers itself with `keys`, and then manages that registration. */
export class Registrant {
  constructor(bank, keys = bank.clients[0], changes = {}) {
    Object.assign(this, { bank, keys, metadata: clientMetadata({ client_id: undefined, scope, ...changes }, keys) });
  }

  #send(url, method, token, body) {
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
    return this.bank.send(url, { method, identity: this.keys, headers, body: JSON.stringify(body) });
  }

  async register() {
    const invite = () => this.bank.admin('POST', '/initial-access-tokens');
    const token = this.metadata.software_statement ? undefined : (await invite()).body.initial_access_token;
    return this.#send(this.bank.metadata.registration_endpoint, 'POST', token, this.metadata);
  }

  async registered() {
    const { status, body } = await this.register();
    expect(status, JSON.stringify(body)).toBe(201);
    const { client_id } = body;
    return Object.assign(this, { id: client_id, information: body, metadata: { ...this.metadata, client_id } });
  }

  manage(method) {
    const { registration_client_uri, registration_access_token } = this.information;
    const body = method === 'PUT' ? this.metadata : undefined;
    return this.#send(registration_client_uri, method, registration_access_token, body);
  }
}

export function newPerson() {
  const [subject, name, payee, iban] = ['subject', 'name', 'payee', 'iban'].map((each) => `${each}-${randomUUID()}`);
  return { subject, name, payee, iban };
}

/** A flow in which the person gives their name, and approves a payment. */
export function paymentFlow(bank, client, { subject, name, payee, iban } = newPerson()) {
  const flow = new Flow(bank, client);
  const authorization_details = [{ type: 'payment', payee, iban }];
  flow.request = { authorization_details, claims: { userinfo: { name: null } } };
  Object.assign(flow.decision, { subject, claims: { name }, authorization_details });
  return flow;
}

/** The kinds of the items, in the whole table, that hold any of the person's data. */
export async function tracesOf(bank, person) {
  const kinds = new Set();
  const scan = { TableName: bank.access.dynamodb.table };
  do {
    const { Items, LastEvaluatedKey } = await bank.dynamoDb.send(new ScanCommand(scan));
    for (const item of Items) {
      const text = JSON.stringify(item);
      if (Object.values(person).some((value) => text.includes(value))) kinds.add(item.pk.S.split('#')[0]);
    }
    scan.ExclusiveStartKey = LastEvaluatedKey;
  } while (scan.ExclusiveStartKey);
  return [...kinds].sort();
}

/** From when DynamoDB may delete the grant, less the day that every item is given beyond its last use. */
export const storedUntil = async (bank, id) => Number((await bank.item(`grant#${id}`)).ttl.N) - 86_400;
