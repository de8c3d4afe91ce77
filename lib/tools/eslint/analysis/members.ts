/** Finds the object that holds a function, and what else that object has. */
import { pathOf } from './api.js';
import {
  asMethodCall,
  classAround,
  contains,
  functionAround,
  isWrapper,
  nameOf,
  nodesIn,
} from './syntax.js';
import type { Call, Node, Source } from './syntax.js';
import { hasTypedMember, isTyped } from './types.js';
import { memberUses, placesOf } from './values.js';

/** The member in which the function that `call` makes is kept, so that it is called as a method. */
export function memberHolding(source: Source, call: Call): Node | undefined {
  for (const place of placesOf(source, call)) {
    const parent = place.parent!;
    if (parent.type === 'PropertyDefinition' && parent.value === place) return parent;
    if (parent.type === 'Property' && isMethod(source, parent)) return parent;
    const target = parent.type === 'AssignmentExpression' && parent.right === place && parent.left;
    if (target && target.type === 'MemberExpression' && target.object.type === 'ThisExpression') {
      return target;
    }
  }
}

/** `object.name` or `object[anything]`, if `object` is read in either way where it stands. */
function readFrom(object: Node, name: string | undefined): Node | undefined {
  const member = object.parent;
  if (member?.type !== 'MemberExpression' || member.object !== object) return;
  const key = nameOf(member);
  return key === undefined || name === undefined || key === name ? member : undefined;
}

/** The expressions that give an object literal, also through `Object.freeze` or an outer table. */
function placesOfObject(source: Source, object: Node, seen: Set<Node> = new Set()): Node[] {
  if (seen.has(object)) return [];
  seen.add(object);
  return placesOf(source, object).flatMap((place) => {
    const parent = place.parent!;
    const isFrozen = asMethodCall(parent)?.name === 'freeze';
    const outer = parent.type === 'Property' ? placesOfObject(source, parent.parent, seen) : [];
    const reads = outer.flatMap((table) => readFrom(table, nameOf(parent)) ?? []);
    const next = isFrozen ? [parent] : reads;
    return [place, ...next.flatMap((node) => placesOfObject(source, node, seen))];
  });
}

function isCallee(node: Node | undefined): boolean {
  const parent = node?.parent;
  if (parent && isWrapper(parent)) return isCallee(parent);
  return parent?.type === 'CallExpression' && parent.callee === node;
}

const isExported = ({ parent }: Node): boolean =>
  parent?.type === 'VariableDeclarator'
    ? parent.id.type === 'Identifier' && parent.parent.parent.type === 'ExportNamedDeclaration'
    : /^Export(DefaultDeclaration|Specifier)$/.test(parent?.type ?? '');

/** The options or setup function of the Pinia store or Vue component whose methods `object` holds. */
function storeOf(object: Node): Node | undefined {
  const holder = object.parent!;
  if (holder.type === 'Property' && /^(actions|methods)$/.test(nameOf(holder) ?? '')) {
    return holder.parent;
  }
  const setup = functionAround(object);
  const isReturned = holder.type === 'ReturnStatement' || holder === setup;
  const call = isReturned ? setup?.parent : undefined;
  const isStore = call?.type === 'CallExpression' && nameOf(call.callee) === 'defineStore';
  return isStore ? setup : undefined;
}

/**
 * Whether a property of an object literal is called on its object. The object may also be taken
 * apart, so this takes a call in the same file, a store, or a table that other files import whole.
 */
function isMethod(source: Source, property: Node): boolean {
  const places = placesOfObject(source, property.parent!);
  if (places.some((place) => isCallee(readFrom(place, nameOf(property))))) return true;
  // coscope calls the functions in a table that it is given, such as a worker's, with the task.
  const isGivenToUs = ({ parent }: Node): boolean =>
    parent?.type === 'CallExpression' && pathOf(source, parent.callee) !== undefined;
  return !places.some(isGivenToUs) && places.some((place) => isExported(place) || storeOf(place));
}

const isAssigned = (use: Node): boolean =>
  use.parent?.type === 'AssignmentExpression' && use.parent.left === use;

/** Whether a part of an object literal may bring in members that are declared elsewhere. */
const hidesMembers = (part: Node): boolean =>
  part.type === 'SpreadElement' ||
  (part.type === 'Property' &&
    (/^(mixins|extends)$/.test(nameOf(part) ?? '') ||
      (/^(state|data|props)$/.test(nameOf(part) ?? '') && part.value.type === 'Identifier')));

function literalHas(source: Source, object: Node, name: string): boolean | undefined {
  const store = storeOf(object);
  const nodes = nodesIn(source, store ?? object);
  // A store's `this` also has the state, getters and props that are declared beside its methods.
  const parts = nodes.filter(
    (node) =>
      node.parent === object ||
      (store?.type === 'ObjectExpression' && !contains(object, node) && node.type !== 'Identifier'),
  );
  const isAdded = (node: Node): boolean =>
    node.type === 'MemberExpression' && node.object.type === 'ThisExpression' && isAssigned(node);
  if ([...parts, ...nodes.filter(isAdded)].some((part) => nameOf(part) === name)) return true;
  return parts.some(hidesMembers) ? undefined : false;
}

/** Whether the object of which `member` is a part has a `name`; `undefined` if it cannot be told. */
export function objectHas(source: Source, member: Node, name: string): boolean | undefined {
  if (member.type === 'Property') return literalHas(source, member.parent, name);
  const owner = classAround(member);
  if (!owner) return;
  const declares = (node: Node): boolean =>
    node.type === 'TSParameterProperty'
      ? nameOf(
          node.parameter.type === 'AssignmentPattern' ? node.parameter.left : node.parameter,
        ) === name
      : node.parent === owner.body && nameOf(node) === name;
  if (nodesIn(source, owner.body).some(declares)) return true;
  if (memberUses(source, owner, name).some(isAssigned)) return true;
  // TypeScript gives a class declaration the type of its instances, but not a class expression.
  const hasInstanceType = owner.type === 'ClassDeclaration' && !Reflect.get(member, 'static');
  if (hasInstanceType && isTyped(source, owner)) return hasTypedMember(source, owner, name);
  const mayHaveMore = owner.superClass || /Object\.assign\(\s*this\b/.test(source.getText(owner));
  return mayHaveMore ? undefined : false;
}
