// A registered symbol, so that two copies of the package recognise each other's errors.
const BRAND = Symbol.for('coscope.TimeoutError');

/** What a task rejects with once its `deadline` has passed. Unlike a cancel, it is a failure. */
export class TimeoutError extends Error {
  constructor(message = 'deadline exceeded', options?: ErrorOptions) {
    super(message, options);
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return this === TimeoutError
      ? BRAND in Object(value)
      : {}.isPrototypeOf.call(this.prototype, value as object);
  }

  static {
    Object.defineProperties(this.prototype, {
      [BRAND]: { value: true },
      name: { value: 'TimeoutError', writable: true, configurable: true },
    });
  }
}
