// The tests start hundreds of threads, each with a heap and compiled code of its own. V8's defaults suit one that lives
// for hours. Processes share saved code only if their flags are the same.

const common = [
  '--liftoff-only',
  '--single-threaded-gc',
  '--min-semi-space-size=16',
  '--initial-old-space-size=128',
  '--no-memory-reducer',
  // A function sets this one later, which would otherwise change the flags.
  '--semi-space-growth-factor=1',
];

/** Too short to repay the optimizing compiler. */
export const shortLived = [...common, '--max-opt=1'];

/** For the stack that serves the whole run. */
export const longLived = [...common, '--no-turbo-inlining'];
