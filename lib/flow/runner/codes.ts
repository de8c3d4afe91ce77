import { CanceledError } from '../../core/index.js';

const register = <Code extends string>(code: Code, message: string): Code =>
  CanceledError.registerErrors({ [code]: message })[code] as Code;

/** A newer call has taken this one's place. */
export const E_REASON_RESTART = /* @__PURE__ */ register('E_REASON_RESTART', 'restarted');

/** The call could not start, and there was no place for it to wait. */
export const E_REASON_QUEUE_OVERFLOW = /* @__PURE__ */ register(
  'E_REASON_QUEUE_OVERFLOW',
  'overflow',
);
