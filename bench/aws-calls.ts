import { setTimeout } from 'node:timers/promises';

/** So long that calls which do not wait for each other are sure to overlap. */
const countingMilliseconds = 60;

/** Counts the AWS calls from now on. A new round trip begins with each call that finds no other on its way. */
export function countFromNow(aws) {
  const count = { trips: 0, calls: 0, reads: 0, writes: 0, signatures: 0 };
  let open = 0;
  aws.intercept = async ({ label, apply, reply }) => {
    count.calls++;
    if (open++ === 0) count.trips++;
    await setTimeout(countingMilliseconds);
    const answer = await apply({ ReturnConsumedCapacity: 'TOTAL' });
    const kind = label === 'Sign' ? 'signatures' : /GetItem|Query/.test(label) ? 'reads' : 'writes';
    count[kind] += label === 'Sign' ? 1 : [JSON.parse(answer.text).ConsumedCapacity].flat()[0].CapacityUnits;
    open--;
    reply(answer);
  };
  return count;
}
