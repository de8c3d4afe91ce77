/** c-promise2's name for `atomic('disabled')`. */
export const ATOMIC_TYPE_DISABLED = 0;
/** c-promise2's name for `atomic('detached')`. */
export const ATOMIC_TYPE_DETACHED = 1;
/** c-promise2's name for `atomic('await')`. */
export const ATOMIC_TYPE_AWAIT = 2;
