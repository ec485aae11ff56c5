import { setTimeout } from 'node:timers/promises';
import { now } from './bank.ts';

export const minuteEnd = () => now() - (now() % 60) + 60;

/** A client's count starts anew with each minute, so a test of it waits out the last seconds of one. */
export async function awaitRoomInMinute() {
  const left = minuteEnd() - now();
  if (left < 6) await setTimeout(left * 1000);
}
