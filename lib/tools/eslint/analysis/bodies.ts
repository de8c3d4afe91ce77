/** Finds the functions that run as tasks, by what takes them and by what they declare. */
import { pathOf } from './api.js';
import { memberHolding } from './members.js';
import {
  asMethodCall,
  functionAround,
  isFunction,
  isGenerator,
  nameOf,
  ownerOfThis,
  parametersOf,
  setsOption,
  unwrap,
  yieldsIn,
} from './syntax.js';
import type { Call, FunctionNode, GeneratorNode, Node, Source } from './syntax.js';
import { isBodyExpected, isTypeNamed, isTyped, isTypedBody } from './types.js';
import { definitionOf, placesOf, variableOf } from './values.js';
import { chainedFrom, isDecorated, kindOf } from './work.js';

/** One way in which a function comes to run as a task, or as part of one. */
export interface Use {
  /** The name of what takes it, such as `promisify`, `defer`, `mapper`, `yield*` or `decorator`. */
  taker: string;
  /** The call that it is passed to. */
  call?: Call;
  /** Whether it is called by the taker, rather than by the user, who passes the generator on. */
  isCalledByTaker: boolean;
  /** The body that yields it. */
  caller?: FunctionNode;
}

const TAKES_FIRST =
  /^(promisify|run|try|retry|resolve|createRunner|useRunner|handler|middleware|produce|canceled|done|useAsync(Abortable|Callback|Effect|Effekt|LayoutEffect|Memo)?|useDebouncedAsyncEffect|CPKoa\(\)\.use|createLimiter\(\)\.run)$/;
const KOA_TAKER = /^(use|middleware)$/;
const GROUP = /^(all|allSettled|race|any)$/;
const HANDLER_TAKER = /^(then|catch|finally|done|canceled)$/;

function takerOf(source: Source, { callee }: Call): string {
  if (isTypeNamed(source, callee, 'Promisify')) return 'promisify';
  return pathOf(source, callee)?.split('.').pop() ?? nameOf(unwrap(callee)) ?? '';
}

function asArgument(node: Node): [call: Call, index: number] | undefined {
  const call = node.parent;
  if (call?.type !== 'CallExpression' || call.callee === node) return;
  return [call, (call.arguments as Node[]).indexOf(node)];
}

/** Whether `node` names the parameter at `index` of a function that such a taker calls. */
function isParameter(source: Source, node: Node, index: number, taker: RegExp): boolean {
  const definition = variableOf(source, node)?.defs[0];
  if (definition?.type !== 'Parameter' || !isFunction(definition.node)) return false;
  const position = parametersOf(definition.node).indexOf(definition.name);
  return usesOf(source, definition.node).some(
    (use) => taker.test(use.taker) && position === index + (getsScopeArg(use) ? 1 : 0),
  );
}

const getsScopeArg = ({ taker, call }: Use): boolean =>
  !!call && (setsOption(call, 'scopeArg') || /^useAsync((Layout)?Effect|Memo)$/.test(taker));

const isOfKoaContext = (source: Source, node: Node, member: string): boolean =>
  node.type === 'MemberExpression' &&
  nameOf(node) === member &&
  isParameter(source, node.object, 0, KOA_TAKER);

/** Whether `node` is a task. Beyond `kindOf`, this knows the tasks that a body is handed. */
export function isTask(source: Source, given: Node, seen: Set<Node> = new Set()): boolean {
  if (kindOf(source, given) === 'task') return true;
  const node = definitionOf(source, given);
  if (isTyped(source, given) || seen.has(node)) return false;
  seen.add(node);
  if (node.type === 'ThisExpression') {
    const owner = ownerOfThis(node);
    return isFunction(owner) && hasTaskAsThis(source, owner);
  }
  // The scope argument comes before the first parameter of the function's own.
  if (isParameter(source, node, -1, /^/) || isOfKoaContext(source, node, 'scope')) return true;
  if (node.type !== 'CallExpression') return false;
  const upstream = chainedFrom(node);
  return (
    (!!upstream && isTask(source, upstream, seen)) ||
    isOfKoaContext(source, node.callee, 'run') ||
    isParameter(source, node.callee, 1, KOA_TAKER) ||
    isParameter(source, node.callee, 0, /^produce$/)
  );
}

function takesFunction(source: Source, call: Call, index: number): boolean {
  const path = pathOf(source, call.callee) ?? '';
  // React's `useAsync` takes the function first, and Vue's and Svelte's take it second.
  if (index === 1 && /^(each|map|useAsync)$/.test(path)) return true;
  if (TAKES_FIRST.test(path) || isOfKoaContext(source, call.callee, 'run')) return index === 0;
  const method = asMethodCall(call);
  if (!method) return false;
  const { receiver, name } = method;
  if (HANDLER_TAKER.test(name)) {
    // Only a task runs a generator handler, so an unknown receiver that is given one is taken for a task.
    const isUnknown = !isTyped(source, receiver) && !kindOf(source, receiver);
    const handler = definitionOf(source, call.arguments[index]);
    return (isUnknown && isGenerator(handler)) || isTask(source, receiver);
  }
  const takes = name === 'acquire' || (index === 0 && /^(spawn|defer(IfRejected)?)$/.test(name));
  return takes && isTask(source, receiver);
}

/** A mapper among a group's options, or one of a worker's functions. */
function usesAsOption(source: Source, property: Node): Use[] {
  return placesOf(source, property.parent!).flatMap((place) => {
    const [call, index] = asArgument(place) ?? [];
    const path = (call && index === 1 && pathOf(source, call.callee)) || '';
    const isMapper = GROUP.test(path) && nameOf(property) === 'mapper';
    if (!isMapper && path !== 'createTaskWorker') return [];
    return { taker: isMapper ? 'mapper' : path, call, isCalledByTaker: true };
  });
}

/** Where `place` is waited on: yielded by a body, or a member of a group. */
function usesAsWork(source: Source, place: Node, isCalledByTaker: boolean): Use[] {
  const parent = place.parent!;
  if (parent.type === 'YieldExpression') {
    const caller = functionAround(parent)!;
    if (!isBody(source, caller)) return [];
    return [{ taker: parent.delegate ? 'yield*' : 'yield', caller, isCalledByTaker }];
  }
  return parent.type === 'ArrayExpression' ? usesAsItem(source, parent, isCalledByTaker) : [];
}

/** Where the items of `made`, an array, are waited on. */
function usesAsItem(source: Source, made: Node, isCalledByTaker: boolean): Use[] {
  return placesOf(source, made).flatMap((array) => {
    const [call] = asArgument(array) ?? [];
    const path = (call && pathOf(source, call.callee)) ?? '';
    if (GROUP.test(path)) return { taker: path, call, isCalledByTaker };
    return usesAsWork(source, array, isCalledByTaker).filter(({ taker }) => taker !== 'yield*');
  });
}

/** Where what `fn` returns is waited on, as an item of the array that `map` makes with it. */
const usesThroughMap = (source: Source, fn: Node): Use[] => {
  const [call, index] = asArgument(fn) ?? [];
  const isMap = call && index === 0 && asMethodCall(call)?.name === 'map';
  return isMap ? usesAsItem(source, call, false) : [];
};

/** Where the generator object that `made` gives is run. */
function usesAsObject(source: Source, made: Call): Use[] {
  return placesOf(source, made).flatMap((place): Use | Use[] => {
    const [call, index] = asArgument(place) ?? [];
    if (call) {
      const taker = takerOf(source, call);
      const runs = /^(resolve|spawn|acquire)$/.test(taker) && takesFunction(source, call, index!);
      return runs ? { taker, call, isCalledByTaker: false } : [];
    }
    const returner = functionAround(place);
    if (returner?.body !== place && place.parent?.type !== 'ReturnStatement') {
      return usesAsWork(source, place, false);
    }
    if (!returner || returner.generator || returner.async) return [];
    return usesOf(source, returner)
      .filter(({ taker }) => !/^(then|catch|canceled)$/.test(taker))
      .map((use) => ({ ...use, isCalledByTaker: false }))
      .concat(usesThroughMap(source, returner));
  });
}

function usesAt(source: Source, fn: FunctionNode, place: Node): Use[] {
  const parent = place.parent!;
  if (parent.type === 'CallExpression' && parent.callee === place) {
    return fn.generator ? usesAsObject(source, parent) : [];
  }
  if (parent.type === 'MemberExpression' && /^(call|apply)$/.test(nameOf(parent) ?? '')) {
    return usesAt(source, fn, parent);
  }
  const [call, index] = asArgument(place) ?? [];
  if (call && (takesFunction(source, call, index!) || isBodyExpected(source, place))) {
    return [{ taker: takerOf(source, call), call, isCalledByTaker: true }];
  }
  if (call) return fn.generator ? usesThroughMap(source, place) : [];
  if (parent.type !== 'Property') return fn.generator ? usesAsWork(source, place, true) : [];
  const uses = usesAsOption(source, parent);
  if (uses.length || !isBodyExpected(source, place)) return uses;
  return [{ taker: nameOf(parent) ?? '', isCalledByTaker: true }];
}

const found = /* @__PURE__ */ new WeakMap<Node, Use[]>();
let visited: FunctionNode[] | undefined;

/** All the ways in which `fn` runs as a task, as far as its own file shows. */
export function usesOf(source: Source, fn: FunctionNode): Use[] {
  const known = found.get(fn);
  if (known) return known;
  // Functions may yield each other, so one that is being looked at counts as unused meanwhile.
  found.set(fn, []);
  const isOutermost = !visited;
  const others = (visited ??= []);
  try {
    const uses = placesOf(source, fn).flatMap((place) => usesAt(source, fn, place));
    if (isDecorated(source, fn)) uses.push({ taker: 'decorator', isCalledByTaker: true });
    found.set(fn, uses);
    // It is used after all, so what was cached for other functions under that assumption is wrong.
    if (isOutermost && uses.length) for (const other of others) found.delete(other);
    others.push(fn);
    return uses;
  } finally {
    if (isOutermost) visited = undefined;
  }
}

function isAnnotatedAs(source: Source, annotation: Node | undefined, path: RegExp): boolean {
  const type = annotation?.type === 'TSTypeAnnotation' && annotation.typeAnnotation;
  return (
    !!type && type.type === 'TSTypeReference' && path.test(pathOf(source, type.typeName) ?? '')
  );
}

const declaresTaskAsThis = (source: Source, { params: [first] }: FunctionNode): boolean =>
  first?.type === 'Identifier' &&
  first.name === 'this' &&
  isAnnotatedAs(source, first.typeAnnotation, /^CPromise$/);

function declaresBody(source: Source, fn: FunctionNode): boolean {
  const variable = fn.parent.type === 'VariableDeclarator' ? fn.parent.id : undefined;
  return (
    declaresTaskAsThis(source, fn) ||
    isAnnotatedAs(source, fn.returnType, /^TaskBody$/) ||
    isAnnotatedAs(source, variable?.typeAnnotation, /^Task(Function|Middleware)$/) ||
    isTypedBody(source, fn) ||
    (fn.type === 'FunctionExpression' && isBodyExpected(source, fn)) ||
    // An iterator or a saga may yield a task, but only a body has reason to delegate to one.
    yieldsIn(source, fn).some(
      ({ delegate, argument }) => delegate && kindOf(source, argument!) === 'task',
    )
  );
}

/** The input of a group has the group as `this`, but its yields are items and not waits. */
const isGroupInput = (source: Source, fn: FunctionNode): boolean =>
  placesOf(source, fn).some((place) => {
    const [call, index] = asArgument(place) ?? [];
    return !!call && index === 0 && GROUP.test(takerOf(source, call));
  });

const declared = /* @__PURE__ */ new WeakMap<Node, boolean>();

export function isBody(source: Source, fn: Node | undefined): fn is GeneratorNode {
  if (!isGenerator(fn)) return false;
  if (usesOf(source, fn).length) return true;
  if (!declared.has(fn)) declared.set(fn, declaresBody(source, fn) && !isGroupInput(source, fn));
  return declared.get(fn)!;
}

/** The member as which `use` has `fn` called, if that makes its `this` an object and not the task. */
export function asMethod(source: Source, fn: FunctionNode, { taker, call }: Use): Node | undefined {
  if (taker === 'decorator') return fn.parent;
  if (call?.parent.type === 'Decorator') return call.parent.parent;
  return taker === 'promisify' && call ? memberHolding(source, call) : undefined;
}

export function hasTaskAsThis(source: Source, fn: FunctionNode): boolean {
  const uses = usesOf(source, fn);
  if (fn.parent.type === 'MethodDefinition' || uses.some((use) => asMethod(source, fn, use)))
    return false;
  return declaresTaskAsThis(source, fn) || uses.some((use) => use.isCalledByTaker);
}
