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

function print(error: unknown): void {
  try {
    console.error(error);
  } catch {
    // The error has a getter or a custom `inspect` that throws.
    console.error('coscope: a stray error could not be printed');
  }
}

/** Sends an error that has nowhere to go to the handler of `CPromise.onStrayError`, or the console. */
export function reportStray(error: unknown): void {
  try {
    if (strayHandler) return strayHandler(error);
  } catch (handlerError) {
    print(handlerError);
  }
  print(error);
}

/** Runs user code whose failure must not disturb the caller. */
export function guard(action: () => unknown): unknown {
  try {
    return action();
  } catch (error) {
    reportStray(error);
  }
}
