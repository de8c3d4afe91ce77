/** Lets one function serve bare or called, as a standard decorator or an experimental one. */
import { isFunction, isObject } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { rebuild } from './method.js';
import type { Change } from './method.js';

type Method = (...args: never) => unknown;

/** A decorator of a method of `This`, of either flavour. */
export interface Decorator<This = unknown> {
  <Fn extends Method>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Fn>,
  ): TypedPropertyDescriptor<Fn>;
  <Fn extends Method>(method: Fn, context: { kind: 'method'; access: { get(on: This): Fn } }): Fn;
}

const isContext = (value: unknown): value is DecoratorContext =>
  isObject(value) && typeof value.kind === 'string' && isFunction(value.addInitializer);

/** Whether the compiler made this call on a member. No decorator here has three parameters. */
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
