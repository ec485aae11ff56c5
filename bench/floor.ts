// The least that a token function could load: the two SDK clients, and jose to verify a signature.

import { DynamoDBClient, GetItemCommand, PutItemCommand, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { KMSClient, SignCommand } from '@aws-sdk/client-kms';
import { createLocalJWKSet, jwtVerify } from 'jose';

export const clients = [new DynamoDBClient({}), new KMSClient({})];
export const used = [GetItemCommand, PutItemCommand, UpdateItemCommand, SignCommand, createLocalJWKSet, jwtVerify];
