import { networkInterfaces } from 'node:os';

/** Where `run.ts` has put what it fetched. */
export const software = process.env.FAPI_INTEROP_SOFTWARE;

/** Nobody else's program starts where it could reach another machine. */
export default function setup() {
  if (!software || Object.keys(networkInterfaces()).join() !== 'lo')
    throw new Error('Start these tests with `npm run test:interop`, which gives them a network of their own.');
}
