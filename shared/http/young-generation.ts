/** By then the start's own objects have moved on, and the young generation has the size that a request needs. */
const settlingRequests = 20;

let served = 0;

/**
 * Lambda lets V8's young generation grow with the function's memory, which we set high only for the share of a CPU.
 * V8 would take it all, some 100 MB, although hardly anything outlives its request. Lambda's own flag outranks
 * NODE_OPTIONS, so the growth is stopped from inside.
 */
export async function holdYoungGeneration(): Promise<void> {
  if (++served !== settlingRequests) return;
  const { setFlagsFromString } = await import('node:v8');
  setFlagsFromString('--semi-space-growth-factor=1');
}
