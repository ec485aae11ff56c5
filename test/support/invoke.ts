import { join } from 'node:path';
import { bundleAll } from '../../bundler/bundles.ts';
import { LocalFunction } from '../../local/lambda/local-function.ts';
import { endpoints } from '../../shared/tenant/endpoints.ts';
import { environmentFor, event } from './events.ts';
import { codeCache, scratchPath } from './files.ts';

export const bundles = await bundleAll();

/** A built function, with no gateway in front of it. */
export function functionAlone(name, surroundings) {
  const target = new LocalFunction({
    name,
    file: join(bundles.functions[name], 'index.cjs'),
    runtimeFile: join(bundles.local.runtime, 'index.cjs'),
    environment: environmentFor(endpoints[name].permissions, surroundings),
    logFile: scratchPath(),
    cacheDirectory: codeCache,
  });
  async function call(sent) {
    const { statusCode, headers, body } = await target.invoke(event(sent));
    return { status: statusCode, retryAfter: headers['retry-after'], ...JSON.parse(body) };
  }
  return { call, raw: (sent) => target.invoke(event(sent)), stop: () => target.stop() };
}

export function invoke(name, sent, surroundings) {
  const { call, stop } = functionAlone(name, surroundings);
  return call(sent).finally(stop);
}
