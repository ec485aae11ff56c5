// The direction of imports, which `npm run lint` holds. Imports of types count like any other.

/** From top to bottom. A folder imports only from itself and from those below it. */
const folders = [
  'cli',
  'local',
  'cdk',
  'bundler',
  'functions',
  'sdk',
  'shared/config',
  'shared/pages',
  'shared/http',
  'shared/aws',
  'shared/outbound',
  'shared/deployment',
  'shared/protocol/registration',
  'shared/protocol/login',
  'shared/protocol/interaction',
  'shared/protocol/authorization',
  'shared/protocol/tokens',
  'shared/protocol/details',
  'shared/protocol/clients',
  'shared/protocol/dpop',
  'shared/protocol/state',
  'shared/protocol/certificates',
  'shared/protocol/keys',
  'shared/protocol/input',
  'shared/tenant',
];

const inAnyOf = (names) => `^(${names.join('|')})/`;

const rules = [
  ...folders.map((folder, index) => ({
    name: 'imports-point-down',
    comment: 'Move what is needed to a lower folder, or pass it in.',
    from: { path: inAnyOf([folder]) },
    to: { path: inAnyOf(['test', 'bench', 'examples', ...folders.slice(0, index)]) },
  })),
  {
    name: 'no-circles',
    comment: 'Move what both files need to a file of its own.',
    from: {},
    to: { circular: true },
  },
  {
    name: 'no-loose-files',
    comment: 'Each source file belongs in a folder that has its place in the list of .dependency-cruiser.mjs.',
    module: { path: '^shared/', pathNot: inAnyOf(folders), numberOfDependentsLessThan: 100 },
    from: {},
  },
  {
    name: 'aws-behind-its-adapters',
    comment: "A function reaches AWS's SDK through shared/aws/ alone.",
    from: { path: '^(functions|shared)/', pathNot: '^shared/aws/' },
    to: { path: '(^|node_modules/)@aws-sdk/' },
  },
  {
    name: 'protocol-without-aws',
    comment: 'The protocol knows nothing of AWS or of Lambda events.',
    from: { path: '^shared/(protocol|tenant)/' },
    to: { path: '(^|node_modules/)(@types/|@)?aws' },
  },
];

export default {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: {
    // TypeScript 7 has no parser that can be called from JavaScript.
    parser: 'swc',
    doNotFollow: { path: 'node_modules|^dist/' },
  },
};
