// What an editor shows of the shipped declarations. `-g coscope/react` checks one entry.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import ts from 'typescript';

const DECLARATIONS = 'dist/cjs';
const OPTIONS = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  jsx: ts.JsxEmit.ReactJSX,
  types: ['node'],
};

const entries = Object.entries(JSON.parse(readFileSync('package.json', 'utf8')).exports)
  .filter(([, target]) => target.types)
  .map(([key, { types }]) => ({ name: join('coscope', key), file: resolve(types.require) }));

const filesIn = (folder, ending) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true }) : [])
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

/** The file in lib/ from which a declaration file was made. */
const sourceOf = (file) => join('lib', relative(DECLARATIONS, file)).replace(/\.d\.ts$/, '.ts');

const isOurs = (node) => node.getSourceFile().fileName.startsWith(resolve(DECLARATIONS));

/** Each `@example` in `text`. One that is not a fenced block has no `code`. */
function examplesIn(text) {
  return [...text.matchAll(/\/\*\*([^]*?)\*\//g)]
    .flatMap(([, comment]) =>
      comment
        .replace(/^ *\* ?/gm, '')
        .split('@example')
        .slice(1),
    )
    .map((example) => /^```(tsx?)\n([^]*?)^```/m.exec(example) ?? [])
    .map(([, language = 'ts', code]) => ({ language, code }));
}

/** One program of the declarations and their examples, which are files that exist only in it. */
function load() {
  const examples = new Map();
  for (const file of filesIn(DECLARATIONS, '.d.ts')) {
    examplesIn(readFileSync(file, 'utf8')).forEach(({ language, code }, index) => {
      // Inside the project, where the package's own name resolves.
      const path = resolve(`spec/types/example-${examples.size}.${language}`);
      examples.set(path, { file: resolve(file), number: index + 1, code });
    });
  }
  const host = ts.createCompilerHost(OPTIONS);
  host.readFile = (path) =>
    examples.has(path) ? (examples.get(path).code ?? '') : ts.sys.readFile(path);
  const roots = [...entries.map(({ file }) => file), ...examples.keys()];
  const program = ts.createProgram(roots, OPTIONS, host);
  return { program, checker: program.getTypeChecker(), examples };
}

describe('help in the editor', function () {
  this.timeout(180_000);

  let program, checker, examples;
  before(() => ({ program, checker, examples } = load()));
  after(() => (program = checker = examples = undefined));

  const resolveAlias = (symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  const exportsOf = ({ file }) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));

  const hasComment = (node) => ts.getJSDocCommentsAndTags(node).some((doc) => doc.comment);

  /** Counts a comment that the symbol inherits, as the editor does. */
  const isDescribed = (symbol) => symbol?.getDocumentationComment(checker).length > 0;

  function isDocumented(member) {
    const symbol = member.name && checker.getSymbolAtLocation(member.name);
    const isOverload = ts.isFunctionLike(member) && symbol?.declarations.length > 1;
    return hasComment(member) || ((!isOverload || ts.isAccessor(member)) && isDescribed(symbol));
  }

  function describeNode(node) {
    const names = [];
    for (let part = node; part; part = part.parent) {
      if (part.name) names.unshift(part.name.getText());
    }
    const signature = ts.isFunctionLike(node)
      ? `(${node.parameters.map(({ name }) => name.getText()).join(', ')})`
      : '';
    const siblings = node.symbol?.declarations.filter(({ kind }) => kind === node.kind) ?? [];
    const overload = siblings.length > 1 ? `, overload ${siblings.indexOf(node) + 1}` : '';
    return `${sourceOf(node.getSourceFile().fileName)}: ${names.join('.')}${signature}${overload}`;
  }

  /** Maps the declarations that `entry` exports, and the members of all that they lead to, to whether each has a comment. */
  function surfaceOf(entry) {
    const surface = new Map();
    const seen = new Set();

    // `described` has the names of the options that another part of an intersection describes.
    function visit(node, described) {
      if (seen.has(node)) return;
      seen.add(node);
      if (ts.isClassElement(node) || ts.isTypeElement(node)) {
        const isPrivate = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private;
        if (isPrivate || (node.name && ts.isPrivateIdentifier(node.name))) return;
        // `{ method(): void }['method']` is a function type, and nobody sees its member.
        if (!ts.isIndexedAccessTypeNode(node.parent.parent)) {
          surface.set(node, isDocumented(node) || described.includes(node.name?.getText()));
        }
        described = [];
      } else if (ts.isIntersectionTypeNode(node)) {
        const properties = node.types.flatMap((part) =>
          checker.getPropertiesOfType(checker.getTypeAtLocation(part)),
        );
        described = [...described, ...properties.filter(isDescribed).map(({ name }) => name)];
      }
      // Conditions and constraints are patterns to match, whose members nobody writes or reads.
      if (ts.isTypeParameterDeclaration(node)) return;
      const reference = node.typeName ?? node.exprName ?? node.qualifier ?? node.expression;
      const symbol = reference && checker.getSymbolAtLocation(reference);
      for (const target of (symbol && resolveAlias(symbol).declarations) ?? []) {
        if (isOurs(target)) visit(target, described);
      }
      ts.forEachChild(node, (child) => {
        if (child !== node.extendsType) visit(child, described);
      });
    }

    for (const symbol of exportsOf(entry)) {
      for (const node of resolveAlias(symbol).declarations.filter(isOurs)) {
        surface.set(node, hasComment(node));
        visit(node, []);
      }
    }
    return surface;
  }

  /** Leaves out what the root entry has, which most others lead to. */
  function ownSurfaceOf(entry) {
    const shared = entry === entries[0] ? new Map() : surfaceOf(entries[0]);
    return [...surfaceOf(entry)].filter(([node]) => !shared.has(node));
  }

  function expectNone(problems) {
    if (problems.length > 0) throw new Error(`${problems.length} found:\n${problems.join('\n')}`);
  }

  for (const entry of entries) {
    describe(`for ${entry.name}:`, () => {
      it('describes every export, member, overload and option', () => {
        const bare = ownSurfaceOf(entry).filter(([, isCommented]) => !isCommented);
        expectNone(bare.map(([node]) => describeNode(node)));
      });

      it('has an example, if it exports anything', () => {
        const hasExample = ownSurfaceOf(entry).some(([node]) =>
          ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'example'),
        );
        expectNone(hasExample || exportsOf(entry).length === 0 ? [] : ['no @example']);
      });

      it('has every export in the reference', () => {
        const pages = ['docs/api.md', ...filesIn('docs/api', '.md')];
        const words = new Set(pages.flatMap((page) => readFileSync(page, 'utf8').match(/\w+/g)));
        const names = exportsOf(entry).map(({ name }) => name);
        expectNone(names.filter((name) => name !== 'default' && !words.has(name)));
      });
    });
  }

  it('has examples that compile', () => {
    const problems = [...examples].flatMap(([path, { file, number, code }]) => {
      const place = `${sourceOf(file)}, example ${number}`;
      if (code === undefined) return `${place}: not a fenced ts or tsx block`;
      const source = program.getSourceFile(path);
      return [
        ...program.getSyntacticDiagnostics(source),
        ...program.getSemanticDiagnostics(source),
      ].map(({ start, messageText }) => {
        const { line } = source.getLineAndCharacterOfPosition(start);
        return `${place}, line ${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
      });
    });
    expectNone(problems);
  });
});
