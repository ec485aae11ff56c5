import { isRefusal, type OAuthError } from '../input/errors.ts';

/** One request's try at something that works once. */
export interface Spending {
  /** True for one request only, on any instance, however often the SDK repeats the write. */
  spend(): Promise<boolean>;
  /** Takes back this request's spending, if there was any, and never another's. The request must then give nothing. */
  undo(): Promise<void>;
}

/**
 * Runs a request's last step, which spends. A fault can come after the write has landed, and the caller, who is told to
 * try again, must not then be taken for a replay. If undoing fails too, the value stays spent.
 */
export async function undoneOnFault<Result>(spending: Spending, step: () => Promise<Result>): Promise<Result> {
  try {
    return await step();
  } catch (error) {
    if (!isRefusal(error)) await Promise.allSettled([spending.undo()]);
    throw error;
  }
}

/** An assertion or a proof. Its `spend` throws for a replay. */
export interface SingleUse extends Pick<Spending, 'undo'> {
  spend(): Promise<void>;
}

export function singleUse({ spend, undo }: Spending, refuseReplay: () => OAuthError): SingleUse {
  return {
    undo,
    async spend() {
      if (!(await spend())) throw refuseReplay();
    },
  };
}
