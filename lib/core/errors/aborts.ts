import { isCanceled } from './canceled-error.js';

type Thrown = Partial<Error> & { code?: unknown };

const saysAborted = ({ name, code, constructor }: Thrown): boolean =>
  code === 'ABORT_ERR' ||
  code === 'ERR_CANCELED' ||
  [name, constructor?.name].some((text) => typeof text === 'string' && /abort|cancel/i.test(text));

/** Libraries answer an abort with its reason, or with an error of their own that says as much. */
export const isAnswerToAbort = (error: unknown): boolean =>
  [error, (error as Thrown | undefined)?.cause].some(
    (one) => isCanceled(one) || saysAborted(Object(one) as Thrown),
  );
