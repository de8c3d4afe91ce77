/** Finds the object that holds a function, and what else that object has. */
import { classAround, nameOf, nodesIn } from './syntax.js';
import type { Call, Node, Source } from './syntax.js';
import { hasTypedMember, isTyped } from './types.js';
import { memberUses, placesOf } from './values.js';

/** The member in which the function that `call` makes is kept, so that it is called as a method. */
export function memberHolding(source: Source, call: Call): Node | undefined {
  for (const place of placesOf(source, call)) {
    const parent = place.parent!;
    if (parent.type === 'PropertyDefinition' && parent.value === place) return parent;
    const target = parent.type === 'AssignmentExpression' && parent.right === place && parent.left;
    if (target && target.type === 'MemberExpression' && target.object.type === 'ThisExpression') {
      return target;
    }
    if (parent.type === 'Property' && isCalledOnObject(source, parent)) return parent;
  }
}

/** An object literal may also be taken apart, so only a call that is in sight counts. */
const isCalledOnObject = (source: Source, property: Node): boolean =>
  placesOf(source, property.parent!).some(({ parent: member }) => {
    const call = member?.type === 'MemberExpression' && member.parent;
    const isCallee = call && call.type === 'CallExpression' && call.callee === member;
    return isCallee && nameOf(member) === nameOf(property);
  });

/** Whether the object of which `member` is a part has a `name`; `undefined` if it cannot be told. */
export function objectHas(source: Source, member: Node, name: string): boolean | undefined {
  const object = member.parent!;
  if (object.type === 'ObjectExpression') {
    if (object.properties.some((other) => nameOf(other) === name)) return true;
    return object.properties.some(({ type }) => type === 'SpreadElement') ? undefined : false;
  }
  const owner = classAround(member);
  if (!owner) return;
  const declares = (node: Node): boolean =>
    node.type === 'TSParameterProperty'
      ? nameOf(
          node.parameter.type === 'AssignmentPattern' ? node.parameter.left : node.parameter,
        ) === name
      : node.parent === owner.body && nameOf(node) === name;
  const isAssigned = (use: Node): boolean =>
    use.parent?.type === 'AssignmentExpression' && use.parent.left === use;
  if (nodesIn(source, owner.body).some(declares)) return true;
  if (memberUses(source, owner, name).some(isAssigned)) return true;
  // Only for a declaration is the type of the node that of the instances.
  const hasInstanceType = owner.type === 'ClassDeclaration' && !Reflect.get(member, 'static');
  if (hasInstanceType && isTyped(source, owner)) return hasTypedMember(source, owner, name);
  const isOpen = owner.superClass || /Object\.assign\(\s*this\b/.test(source.getText(owner));
  return isOpen ? undefined : false;
}
