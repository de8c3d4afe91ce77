/**
 * Names an error class and marks its errors with a registered symbol, so that `instanceof` holds
 * for the errors of another copy of the package too.
 */
export function brand(Class: { prototype: Error }, name: string): void {
  const mark = Symbol.for('coscope.' + name);
  Object.defineProperties(Class.prototype, {
    [mark]: { value: true, writable: true },
    name: { value: name, writable: true, configurable: true },
  });
  Object.defineProperty(Class, Symbol.hasInstance, {
    value(this: typeof Class, value: object) {
      return this === Class ? mark in Object(value) : {}.isPrototypeOf.call(this.prototype, value);
    },
  });
}
