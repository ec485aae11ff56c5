import { OAuthError } from '../input/errors.ts';

const mostAttempts = 5;

/** Repeats a read and its conditional write until that lands, so that no change undoes one that it has not seen. */
export async function untilLanded<Result>(what: string, attempt: () => Promise<Result | undefined>): Promise<Result> {
  for (let count = 0; count < mostAttempts; count++) {
    const result = await attempt();
    if (result !== undefined) return result;
  }
  throw new OAuthError('conflict', `Others are changing ${what} at the same time; send the request again`);
}
