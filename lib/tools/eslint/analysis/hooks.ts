/** Knows the calls of hooks, in React, Vue and Svelte, whose tasks the component looks after by itself. */
import { pathOf } from './api.js';
import { nameOf, nodesIn, setsOption, unwrap } from './syntax.js';
import type { Call, Node, Source } from './syntax.js';
import { hasTypedMember, isTypeNamed } from './types.js';
import { definitionOf, readsOf, variableOf } from './values.js';

/** Where `error` stands when a callback is destructured as an array. */
const ERROR_INDEX = 5;

const isAboutFailure = (node: Node): boolean => /^(error|status)$/.test(nameOf(node) ?? '');

function isHookResult(source: Source, node: Node): boolean {
  const has = (name: string): boolean => hasTypedMember(source, node, name);
  return (
    /^use(Runner|Async(Callback|Abortable)?)\(\)$/.test(pathOf(source, node) ?? '') ||
    (has('execute') && has('loading') && (has('flush') || has('currentPromise'))) ||
    (has('run') && has('pending') && has('flush'))
  );
}

function takesError(pattern: Node): boolean {
  if (pattern.type === 'ArrayPattern') return !!pattern.elements[ERROR_INDEX];
  return pattern.type === 'ObjectPattern' && pattern.properties.some(isAboutFailure);
}

/** Whether the failures of the hook that gave `result` are read, or handled by its options. */
function handlesFailures(source: Source, result: Node): boolean {
  const hook = definitionOf(source, result);
  if (hook.type === 'CallExpression') {
    const options = hook.arguments.slice(1).flatMap((argument) => nodesIn(source, argument));
    const hasOnError = options.some(
      (node) => node.type === 'Property' && nameOf(node) === 'onError',
    );
    const isHandled = setsOption(hook, 'catchErrors') || setsOption(hook, 'throwOnError');
    if (hasOnError || isHandled) return true;
  }
  return [result, ...readsOf(variableOf(source, result))].some(({ parent }) =>
    parent?.type === 'VariableDeclarator'
      ? takesError(parent.id)
      : parent?.type === 'MemberExpression' && isAboutFailure(parent),
  );
}

/** What `callee` is a member of, or was destructured from. */
function holderOf(source: Source, callee: Node): Node | undefined {
  if (callee.type === 'MemberExpression') return unwrap(callee.object);
  const declarator = variableOf(source, callee)?.defs[0].node;
  const isDestructured =
    declarator?.type === 'VariableDeclarator' && declarator.id.type !== 'Identifier';
  return isDestructured && declarator.init ? unwrap(declarator.init) : undefined;
}

/** Whether the task of `call` ends with its component, and cannot fail unseen. */
export function belongsToComponent(source: Source, call: Call): boolean {
  const callee = unwrap(call.callee);
  // The setter of `useAsyncDeepState` gives a task only for those who want to wait for the render.
  if (isTypeNamed(source, callee, 'SetDeepState')) return true;
  return [holderOf(source, callee), callee].some(
    (result) => result && isHookResult(source, result) && handlesFailures(source, result),
  );
}
