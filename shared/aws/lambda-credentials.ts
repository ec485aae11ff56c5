// The bundles have this in place of the SDK's chain of credential providers. Lambda puts a role's credentials in the
// environment, and the code for profiles, single sign-on and instance metadata would be a quarter of each bundle.

export { fromEnv as defaultProvider } from '@aws-sdk/credential-provider-env';
