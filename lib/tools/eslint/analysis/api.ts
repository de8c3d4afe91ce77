/** What the rules know of coscope's API by name, which serves with or without types. */
import { nameOf } from './syntax.js';
import type { Node, Source } from './syntax.js';
import { definitionOf, isWrittenOnce, variableOf } from './values.js';

const words = (text: string): readonly string[] => text.split(/\s+/);

/** Methods that also work when destructured, and return their task. */
export const SHORTHANDS = /* @__PURE__ */ words('onCancel onPause onResume onCapture onDone');

/** Methods that start nothing, and return the task that they were called on. */
export const SETTERS = /* @__PURE__ */ SHORTHANDS.concat(
  /* @__PURE__ */ words(`atomic defer deferIfRejected timeout deadline listen resolve reject
    progress captureProgress weight innerWeight totalWeight label onSignal propagate
    on once off emit addEventListener removeEventListener`),
);

/** Methods that return a new task, which waits on the one that they were called on. */
export const LINKS = /* @__PURE__ */ words('then catch finally done canceled delay aggregate');

/** The paths, as `pathOf` gives them, of the calls that give a task. */
export const TASK_PATH = new RegExp(
  `^(${[
    'CPromise|run|try|resolve|reject|all|allSettled|race|any|delay|checkpoint|retry|waitFor',
    'abortable|each|requestScope|closeServer|createLimiter\\(\\)\\.idle|cpFetch|cpAxios(\\.(request|get|delete|head|options|post|put|patch))?',
    '(promisify|createRunner|useAsyncCallback)\\(\\)|useAsync\\w*\\(\\)\\.execute',
    '(createLimiter|createTaskQueue|useRunner|useAsync)\\(\\)\\.run|(createChannel|subscribe)\\(\\)\\.(send|receive)',
  ].join('|')})\\(\\)$`,
);

const DEFAULT_EXPORTS: Record<string, string> = {
  coscope: 'CPromise',
  'coscope/koa': 'CPKoa',
  'coscope/fetch': 'cpFetch',
  'coscope/axios': 'cpAxios',
};

const isEntry = (node: Node | undefined): boolean =>
  node?.type === 'Literal' && /^coscope(\/|$)/.test(String(node.value));

function member(path: string | undefined, name: string | undefined): string | undefined {
  if (path === undefined || name === undefined) return;
  return path === '' || path === 'CPromise' ? name : `${path}.${name}`;
}

function importedPath(specifier: Node): string | undefined {
  const declaration = specifier.parent;
  if (declaration?.type !== 'ImportDeclaration') return;
  const name = specifier.type === 'ImportSpecifier' ? nameOf(specifier.imported) : 'default';
  if (!isEntry(declaration.source)) {
    // A module of the user's that passes the class on.
    return name === 'CPromise' && declaration.source.value.startsWith('.') ? name : undefined;
  }
  if (specifier.type === 'ImportNamespaceSpecifier') return '';
  return name === 'default' ? DEFAULT_EXPORTS[declaration.source.value] : name;
}

/**
 * How an expression is reached from an export of coscope, if it is: `createLimiter().run`, say,
 * under whatever names it was imported and stored. The statics of `CPromise` count as exports.
 */
export function pathOf(
  source: Source,
  given: Node,
  seen: Set<Node> = new Set(),
): string | undefined {
  const node = definitionOf(source, given);
  if (seen.has(node)) return;
  seen.add(node);
  const follow = (next: Node | null): string | undefined =>
    next ? pathOf(source, next, seen) : undefined;

  switch (node.type) {
    case 'MemberExpression':
      return member(follow(node.object), nameOf(node));
    case 'TSQualifiedName':
      return member(follow(node.left), node.right.name);
    case 'AwaitExpression':
      return node.argument.type === 'ImportExpression' && isEntry(node.argument.source)
        ? ''
        : undefined;
    case 'ClassDeclaration':
    case 'ClassExpression':
      return follow(node.superClass);
    case 'CallExpression':
    case 'NewExpression': {
      if (nameOf(node.callee) === 'require' && isEntry(node.arguments[0])) return '';
      const callee = follow(node.callee);
      // Koa's `use` returns its app.
      return callee === 'CPKoa().use' ? 'CPKoa()' : callee && `${callee}()`;
    }
    case 'Identifier': {
      const variable = variableOf(source, node);
      // The script-tag build, whose global stands for the root entry.
      if (!variable) return node.name === 'coscope' ? '' : undefined;
      const [definition] = variable.defs;
      if (definition.type === 'ImportBinding') return importedPath(definition.node);
      if (definition.type !== 'Variable' || !isWrittenOnce(variable)) return;
      const property = definition.name.parent;
      if (property.type !== 'Property' || property.parent !== definition.node.id) return;
      return member(follow(definition.node.init), nameOf(property));
    }
  }
}
