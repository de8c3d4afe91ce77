/** Lets one function serve bare or called, as a standard decorator or an experimental one. */
import { isFunction, isObject } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { rebuild } from './method.js';
import type { Change } from './method.js';

type Method = (...args: never) => unknown;

/** The part of a standard decorator's context from which TypeScript can check `This`. */
interface MethodContext<This, Fn> {
  /** Only a method can be decorated. */
  kind: 'method';
  /** The compiler's access to the method. */
  access: {
    /** Reads the method from an instance. */
    get(on: This): Fn;
  };
}

/** A decorator of a method of `This`, standard or experimental. */
export interface Decorator<This = unknown> {
  /** How the compiler applies it under `experimentalDecorators`. */
  <Fn extends Method>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Fn>,
  ): TypedPropertyDescriptor<Fn>;
  /** How the compiler applies it as a standard decorator. */
  <Fn extends Method>(method: Fn, context: MethodContext<This, Fn>): Fn;
}

const isContext = (value: unknown): value is DecoratorContext =>
  isObject(value) && typeof value.kind === 'string' && isFunction(value.addInitializer);

/**
 * Whether `args` are the compiler's, as in `@name`, and not the user's, as in `@name(args)`. Three
 * arguments are always the compiler's, as no decorator here takes that many.
 */
export const isApplication = (args: unknown[]): boolean =>
  isContext(args[1]) || (args.length === 3 && isObject(args[0]));

function apply(name: string, change: Change, args: unknown[]): unknown {
  const [target, context, descriptor] = args as [unknown, unknown, PropertyDescriptor | undefined];
  if (isContext(context)) {
    if (context.kind === 'method') return rebuild(target as AnyFunction, change);
  } else if (isFunction(descriptor?.value)) {
    return { ...descriptor, value: rebuild(descriptor.value, change) };
  }
  const member = (isContext(context) ? context.name : context) ?? (target as Method)?.name;
  throw new TypeError(`@${name} is for methods, and ${String(member)} is not one`);
}

/** `prepare` checks the decorator's arguments: there are none if it is used bare. */
export function decorate(
  name: string,
  args: unknown[],
  prepare: (...params: unknown[]) => Change,
): unknown {
  if (isApplication(args)) return apply(name, prepare(), args);
  const change = prepare(...args);
  return (...site: unknown[]) => apply(name, change, site);
}

export const defineDecorator =
  (name: string, prepare: (...params: unknown[]) => Change): unknown =>
  (...args: unknown[]) =>
    decorate(name, args, prepare);
