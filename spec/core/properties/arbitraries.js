// The parts from which the property tests generate their programs, which are plain data.
import fc from 'fast-check';

export const shape = (type, fields = {}) => fc.record({ type: fc.constant(type), ...fields });

export const sometimes = (arbitrary, freq = 5) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: freq }, { arbitrary, weight: 1 });

export const few = (arbitrary, maxLength = 3) => fc.array(arbitrary, { maxLength });

/** Copies without the `undefined` fields, so that a counterexample is readable. */
export const copy = (data, reviver) => JSON.parse(JSON.stringify(data), reviver);
