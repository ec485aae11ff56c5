// The package's main export: the constructs for a bank's own CDK app.

export type { ExistingKeys, ExistingSettings, LoadBalancerSettings, VpcSettings } from '../shared/config/account.ts';
export type { BackendSettings } from '../shared/config/backends.ts';
export type {
  AccessSettings,
  DetailTypeSettings,
  DirectorySettings,
  RegistrationSettings,
  RevocationSettings,
  TenantSettings,
  Throttle,
  UpstreamLoginSettings,
} from '../shared/config/settings.ts';
export { FapiServer } from './fapi-server.ts';
export type { CloudFrontProps, FapiServerProps, HostProps } from './props.ts';
export type { ResourceOptions } from './resources.ts';
export { type TenantStack, tenantStacks } from './tenant-stack.ts';
