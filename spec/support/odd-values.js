// Values and sources that have broken assumptions of the kernel, or could.
import { CanceledError } from 'coscope';

const refuse = () => {
  throw new Error('not to be read');
};

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

const copyOf = (object) =>
  Object.create(Object.getPrototypeOf(object), Object.getOwnPropertyDescriptors(object));

export const oddValues = {
  'a copy of a CanceledError': () => copyOf(new CanceledError()),
  'an heir of a CanceledError': () => Object.create(new CanceledError()),
  'a proxy of a CanceledError': () => new Proxy(new CanceledError(), {}),
  'a frozen CanceledError': () => Object.freeze(new CanceledError()),
  'a frozen error': () => Object.freeze(new Error('frozen')),
  'an error whose stack throws': () =>
    Object.defineProperty(new Error('odd'), 'stack', { get: refuse }),
  'a revoked proxy': revoked,
  'an object whose every read throws': () =>
    new Proxy({}, { get: refuse, has: refuse, getPrototypeOf: refuse }),
  'an object with no prototype': () => Object.create(null),
  'a symbol': () => Symbol('odd'),
  undefined: () => undefined,
  'a broken generator': () => ({ next() {}, throw() {}, [Symbol.iterator]() {} }),
  'a false promise': () => Object.create(Promise.prototype),
  'a thenable that throws': () => ({ then: refuse }),
};

const iterable = (key, iterator) => () => ({ [key]: () => iterator });

export const brokenSources = Object.fromEntries(
  [Symbol.iterator, Symbol.asyncIterator].flatMap((key) =>
    Object.entries({
      'is no object': undefined,
      'has no next': {},
      'gives undefined': { next() {} },
      'gives a number': { next: () => 1 },
      ...(key === Symbol.asyncIterator && {
        'fulfils with undefined': { async next() {} },
        'fulfils with a string': { next: async () => 'item' },
      }),
    }).map(([fault, iterator]) => [`a ${key.description} that ${fault}`, iterable(key, iterator)]),
  ),
);
