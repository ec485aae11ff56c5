import { join } from 'node:path';
import { bundleAll } from '../../local/bundles.ts';
import { LocalFunction } from '../../local/lambda/local-function.ts';
import { endpoints } from '../../shared/endpoints.ts';
import { environmentFor, event } from './events.ts';
import { scratchPath } from './files.ts';

export const bundles = await bundleAll();

/** Runs a built function once, with no gateway in front of it. */
export async function invoke(name, sent, surroundings) {
  const target = new LocalFunction({
    name,
    file: join(bundles.functions[name], 'index.cjs'),
    runtimeFile: join(bundles.local.runtime, 'index.cjs'),
    environment: environmentFor(endpoints[name].permissions, surroundings),
    logFile: scratchPath(),
  });
  const { statusCode, headers, body } = await target.invoke(event(sent)).finally(() => target.stop());
  return { status: statusCode, retryAfter: headers['retry-after'], ...JSON.parse(body) };
}
