/** Tells whether a cancel or a halt can reach a place in a body. */
import { pathOf } from './api.js';
import { usesOf } from './bodies.js';
import type { Use } from './bodies.js';
import { asMethodCall, functionAround, nameOf, ownNodes, setsOption } from './syntax.js';
import type { FunctionNode, Node, Source } from './syntax.js';
import { chainedFrom } from './work.js';

const shields = ([type]: Node[]): boolean =>
  !type || !/^(false|0|disabled|ATOMIC_TYPE_DISABLED)$/.test(nameOf(type) ?? '');

/** Whether `node` is a chain of calls with an `atomic` that shields among them. */
export function isAtomicChain(node: Node | null | undefined): boolean {
  const call = node && asMethodCall(node);
  if (!call) return false;
  return call.name === 'atomic' ? shields(call.args) : isAtomicChain(chainedFrom(node));
}

/** The whole chain of method calls that begins with `node`. */
function chainOn(node: Node): Node {
  const call = node.parent?.parent;
  return call && chainedFrom(call) === node ? chainOn(call) : node;
}

function hasAtomicDecorator(source: Source, { parent }: FunctionNode): boolean {
  const decorators = (parent.type === 'MethodDefinition' && parent.decorators) || [];
  return decorators.some(({ expression }) => {
    const call = expression.type === 'CallExpression' ? expression : undefined;
    if (pathOf(source, call?.callee ?? expression) === 'atomic')
      return shields(call?.arguments ?? []);
    return !!call && setsOption(call, 'atomic');
  });
}

/** Whether every use of `fn` passes `test`, or is a `yield` in a body of which that holds. */
function isOnlyUsed(
  source: Source,
  fn: FunctionNode,
  test: (use: Use, fn: FunctionNode) => boolean,
  seen: Set<Node> = new Set(),
): boolean {
  if (seen.has(fn)) return true;
  seen.add(fn);
  const uses = usesOf(source, fn);
  const passes = (use: Use): boolean =>
    use.caller ? isOnlyUsed(source, use.caller, test, seen) : test(use, fn);
  return uses.length > 0 && uses.every(passes);
}

/** Whether a cancel or halt has to wait while the body is at `place`: in cleanup, or in atomic work. */
export function isShielded(source: Source, place: Node): boolean {
  const fn = functionAround(place)!;
  const lastSwitch = ownNodes(source, fn)
    .filter((node) => node.type === 'ExpressionStatement' && node.range[1] <= place.range[0])
    .flatMap((statement) => ownNodes(source, statement))
    .filter((node) => asMethodCall(node)?.name === 'atomic' && !startsWork(node))
    .pop();
  if (lastSwitch) return isAtomicChain(lastSwitch);
  return (
    hasAtomicDecorator(source, fn) ||
    isOnlyUsed(
      source,
      fn,
      ({ taker, call }, user) =>
        /^(defer|deferIfRejected|acquire)$/.test(taker) ||
        hasAtomicDecorator(source, user) ||
        (!!call && isAtomicChain(chainOn(call))),
    )
  );
}

/** Whether a chain begins with a call, as `save().atomic()` does and `this.atomic()` does not. */
function startsWork(node: Node): boolean {
  const upstream = chainedFrom(node);
  if (upstream && asMethodCall(node)?.name !== 'spawn') return startsWork(upstream);
  return node.type === 'CallExpression';
}

/** Whether a chain of calls arranges for a cancel. */
const setsCancel = (node: Node | undefined): boolean =>
  !!node &&
  (/^(timeout|listen)$/.test(asMethodCall(node)?.name ?? '') || setsCancel(chainedFrom(node)));

/** Whether `fn` is stopped by a halt alone, which no `catch` sees. */
export function isOnlyHalted(source: Source, fn: FunctionNode): boolean {
  const cancelsItself = (body: FunctionNode): boolean =>
    ownNodes(source, body).some((node) => setsCancel(node) && !startsWork(node));
  return (
    !cancelsItself(fn) &&
    isOnlyUsed(source, fn, ({ taker, call }, user) => {
      if (!call || cancelsItself(user)) return false;
      // Nobody holds a child whose `spawn` is a statement, so nobody can cancel it.
      if (taker === 'spawn') {
        const chain = chainOn(call);
        return chain.parent?.type === 'ExpressionStatement' && !setsCancel(chain);
      }
      return taker.startsWith('use') && setsOption(call, 'halt');
    })
  );
}
