/** The names that a suggestion brings into the user's code. */
import type { TSESLint } from '@typescript-eslint/utils';
import { pathOf } from '../analysis/api.js';
import { mentions } from '../analysis/syntax.js';
import type { Node, Source } from '../analysis/syntax.js';
import { findVariable } from '../analysis/values.js';

export type Fixer = TSESLint.RuleFixer;
export type Edit = TSESLint.RuleFix;

/** `wanted`, or a variation of it that nothing in `code` is called. */
export function freeName(source: Source, code: Node, wanted: string): string {
  for (let count = 1; ; count++) {
    const name = count === 1 ? wanted : `${wanted}${count}`;
    if (!mentions(source, code, new RegExp(`^${name}$`))) return name;
  }
}

/** How to name a value of the root entry at `place`, and the edits that import it if need be. */
export function importValue(
  source: Source,
  fixer: Fixer,
  place: Node,
  exported: string,
): [name: string, edits: Edit[]] {
  const definition = findVariable(source, place, exported)?.defs[0];
  if (definition && pathOf(source, definition.name) === exported) {
    const { node, parent } = definition;
    const isTypeOnly = [node, parent].some(
      (part) => part && Reflect.get(part, 'importKind') === 'type',
    );
    if (!isTypeOnly) return [exported, []];
  }
  const name = definition ? freeName(source, source.ast, exported) : exported;
  const statements = source.ast.body;
  const imports = statements.filter((statement) => statement.type === 'ImportDeclaration');
  const first = statements.find((statement) => !Reflect.get(statement, 'directive'))!;

  if (
    !imports.length &&
    (source.ast.sourceType !== 'module' || mentions(source, source.ast, /^require$/))
  ) {
    const binding = name === exported ? name : `${exported}: ${name}`;
    return [name, [fixer.insertTextBefore(first, `const { ${binding} } = require('coscope');\n`)]];
  }
  const binding = name === exported ? name : `${exported} as ${name}`;
  const last = imports
    .filter(({ source, importKind }) => source.value === 'coscope' && importKind !== 'type')
    .flatMap(({ specifiers }) => specifiers)
    .filter(({ type }) => type === 'ImportSpecifier')
    .pop();
  const edit = last
    ? fixer.insertTextAfter(last, `, ${binding}`)
    : fixer.insertTextBefore(first, `import { ${binding} } from 'coscope';\n`);
  return [name, [edit]];
}
