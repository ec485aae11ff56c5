// The CDK app that `init` writes, with the tutorial's handler mounted on the sandbox.

import { App } from 'aws-cdk-lib';
import { Code, Function as Lambda, Runtime } from 'aws-cdk-lib/aws-lambda';
import { tenantStacks } from 'fapi-serverless';

const props = { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code: Code.fromAsset('dist/accounts') };

const { sandbox } = tenantStacks(new App());
sandbox.server.addResource('/accounts', new Lambda(sandbox, 'Accounts', props), { methods: ['GET'] });
