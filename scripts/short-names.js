// Short names for our `_private` properties, which a user's minifier must leave as they are.
import { readFileSync, readdirSync } from 'node:fs';
import ts from 'typescript';

/** By how common they are in minified code, as the commonest compress best. */
const LETTERS = [...'etrnoisacfulpdhmgybwvxkqjzESRCATPNOIMDLFUBWGHVYKJXZQ'];

const isPrivate = (name) => /^_[a-z]/.test(name);
const nameOf = (node) => node.name?.text;

/** Every class, interface and object: its name, the names of its bases, and its private members. */
function shapesIn(node, shapes) {
  const members = node.members ?? (ts.isObjectLiteralExpression(node) && node.properties);
  if (members) {
    const all = members.flatMap((member) =>
      ts.isConstructorDeclaration(member) ? member.parameters : member,
    );
    shapes.push({
      name: nameOf(node),
      bases:
        node.heritageClauses?.flatMap(({ types }) => types.map((type) => type.expression.text)) ??
        [],
      members: all.map(nameOf).filter(isPrivate),
      optional: all.filter((member) => member.questionToken).map(nameOf),
    });
  }
  ts.forEachChild(node, (child) => void shapesIn(child, shapes));
  return shapes;
}

/**
 * Maps each name in `folders` to a letter. Two names get the same letter only if no object can be
 * asked for both. Those of a task keep an underscore, so as not to collide with what a user stores on it.
 */
export function shortNames(folders) {
  const sources = folders
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
    )
    .filter((file) => file.endsWith('.ts'))
    .sort()
    .map((file) => readFileSync(file, 'utf8'));
  const shapes = sources.flatMap((text) => shapesIn(ts.createSourceFile('', text, 'latest'), []));
  const membersOf = (shape) => [
    ...shape.members,
    ...shapes.filter(({ name }) => name && shape.bases.includes(name)).flatMap(membersOf),
  ];
  const sets = shapes.map((shape) => new Set(membersOf(shape)));
  const ofTask = new Set(shapes.filter(({ name }) => name === 'Task').flatMap(membersOf));
  // An optional member may be looked for on any object, and so may one that is declared nowhere.
  const optional = new Set(shapes.flatMap((shape) => shape.optional));
  const isLoose = (name) => optional.has(name) || !sets.some((set) => set.has(name));
  const clash = (a, b) => isLoose(a) || isLoose(b) || sets.some((set) => set.has(a) && set.has(b));

  const uses = new Map();
  for (const [name] of sources.join().matchAll(/(?<![\w$])_[a-z]\w*/g))
    uses.set(name, (uses.get(name) ?? 0) + 1);
  const short = {};
  for (const name of [...uses.keys()].sort((a, b) => uses.get(b) - uses.get(a))) {
    const taken = Object.keys(short)
      .filter((other) => clash(name, other))
      .map((other) => short[other]);
    const prefixes = ofTask.has(name) ? ['_'] : ['', '$'];
    short[name] = prefixes
      .flatMap((prefix) => LETTERS.map((letter) => prefix + letter))
      .find((candidate) => !taken.includes(candidate));
  }
  return short;
}
