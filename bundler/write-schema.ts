import { writeAtomically } from './atomic-write.ts';
import { configJsonSchema } from './config-schema.ts';
import { adminOpenApi } from './openapi/document.ts';
import { packagePath } from './package-root.ts';

await writeAtomically(packagePath('fapi.config.schema.json'), configJsonSchema());
await writeAtomically(packagePath('admin-api.openapi.json'), adminOpenApi());
