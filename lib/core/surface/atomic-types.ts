export const ATOMIC_TYPE_DISABLED = 0;
export const ATOMIC_TYPE_DETACHED = 1;
export const ATOMIC_TYPE_AWAIT = 2;
