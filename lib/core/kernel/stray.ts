export type StrayHandler = (error: unknown) => void;

let strayHandler: StrayHandler | undefined;

/** Returns a function that puts the previous handler back. */
export function setStrayHandler(handler: StrayHandler | undefined): () => void {
  const previous = strayHandler;
  strayHandler = handler;
  return () => {
    if (strayHandler === handler) strayHandler = previous;
  };
}

/** Reports an error that has nowhere to go. Never throws. */
export function reportStray(error: unknown): void {
  try {
    if (strayHandler) return strayHandler(error);
  } catch (handlerError) {
    console.error(handlerError);
  }
  console.error(error);
}

/** Runs user code whose failure must not disturb the caller. */
export function guard(action: () => unknown): unknown {
  try {
    return action();
  } catch (error) {
    reportStray(error);
  }
}
