import { hasMethod, refuse } from './check.js';

const METHODS = [
  ['on', 'off'],
  ['on', 'removeListener'],
  ['addEventListener', 'removeEventListener'],
];

/** The names of the methods that add and remove a listener of `target`. The first is 'on' for an emitter. */
export const listenerMethodsOf = (name: string, target: unknown): string[] =>
  METHODS.find((pair) => pair.every((method) => hasMethod(target, method))) ??
  refuse(name, target, 'an EventTarget or an EventEmitter');
