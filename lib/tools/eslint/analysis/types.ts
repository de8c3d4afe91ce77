/** Asks TypeScript. In a file without type information, every answer is no. */
import type { ParserServicesWithTypeInformation } from '@typescript-eslint/utils';
import type ts from 'typescript';
import { nameOf } from './syntax.js';
import type { Call, FunctionNode, Node, Source } from './syntax.js';

type Checker = ts.TypeChecker;

export const hasTypes = (source: Source): boolean => !!source.parserServices?.program;

function ask(
  source: Source,
  node: Node,
  question: (checker: Checker, node: ts.Node, program: ts.Program) => boolean | undefined,
): boolean {
  if (!hasTypes(source)) return false;
  const { program, esTreeNodeToTSNodeMap } =
    source.parserServices as ParserServicesWithTypeInformation;
  return !!question(program.getTypeChecker(), esTreeNodeToTSNodeMap.get(node), program);
}

const partsOf = (type: ts.Type | undefined): ts.Type[] =>
  !type ? [] : type.isUnion() ? type.types : [type];

const someType = (
  source: Source,
  node: Node,
  test: (type: ts.Type, checker: Checker) => boolean,
): boolean =>
  ask(source, node, (checker, at) =>
    partsOf(checker.getTypeAtLocation(at)).some((type) => test(type, checker)),
  );

const hasMembers = (checker: Checker, type: ts.Type, ...names: string[]): boolean =>
  names.every((name) => checker.getApparentType(type).getProperty(name));

// By its members, so that a task is recognised from whichever copy of the package it comes.
const isTaskType = (type: ts.Type, checker: Checker): boolean =>
  hasMembers(checker, type, 'then', 'halt', 'spawn', 'innerWeight');

const isGeneratorType = (type: ts.Type): boolean => type.getSymbol()?.name === 'Generator';

/** coscope's `TaskBody`, told from another of that name by what is declared beside it. */
function isTaskBodyType({ aliasSymbol }: ts.Type, checker: Checker): boolean {
  const file = aliasSymbol?.name === 'TaskBody' && aliasSymbol.declarations?.[0].getSourceFile();
  const module = file && checker.getSymbolAtLocation(file);
  return !!module && !!checker.tryGetMemberInModuleExports('TaskFunction', module);
}

/** Reads the declaration, since filling in type arguments can lose the name `TaskBody`. */
function returnsTaskBody({ declaration }: ts.Signature, checker: Checker): boolean {
  const declared =
    declaration && checker.getSignatureFromDeclaration(declaration as ts.SignatureDeclaration);
  return partsOf(declared?.getReturnType()).some((type) => isTaskBodyType(type, checker));
}

/** Whether TypeScript knows what `node` is: it does not for what a bare `yield` gave. */
export const isTyped = (source: Source, node: Node): boolean =>
  someType(source, node, (type, checker) => type.flags !== checker.getAnyType().flags);

export const isTypedTask = (source: Source, node: Node): boolean =>
  someType(source, node, isTaskType);

export const isTypedGenerator = (source: Source, node: Node): boolean =>
  someType(source, node, isGeneratorType);

/** Whether `node` is an array, a tuple or a set in which an item is a task. */
export const holdsTypedTask = (source: Source, node: Node): boolean =>
  someType(source, node, (type, checker) => {
    const isSet = /^(Readonly)?Set$/.test(type.getSymbol()?.name ?? '');
    const item = isSet
      ? checker.getTypeArguments(type as ts.TypeReference)[0]
      : type.getNumberIndexType();
    return partsOf(item).some((part) => isTaskType(part, checker));
  });

export const hasTypedMember = (source: Source, node: Node, name: string): boolean =>
  someType(source, node, (type, checker) => hasMembers(checker, type, name));

export const isTypeNamed = (source: Source, node: Node, name: string): boolean =>
  someType(source, node, (type) => (type.aliasSymbol ?? type.getSymbol())?.name === name);

export const neverReturns = (source: Source, node: Node): boolean =>
  someType(source, node, (type, checker) => type === checker.getNeverType());

/** Whether `node` is a generator object that yields things to wait on, rather than data. */
export const isTypedBodyObject = (source: Source, node: Node): boolean =>
  someType(source, node, (type, checker) => {
    if (!isGeneratorType(type)) return false;
    const [yielded] = checker.getTypeArguments(type as ts.TypeReference);
    return (
      isTaskBodyType(type, checker) ||
      partsOf(yielded).some((part) => hasMembers(checker, part, 'then'))
    );
  });

/** Whether a function says that its `this` is a task, or that it returns a `TaskBody`. */
export const isTypedBody = (source: Source, fn: FunctionNode): boolean =>
  ask(source, fn, (checker, at) => {
    const declaration = at as ts.SignatureDeclaration;
    const signature = checker.getSignatureFromDeclaration(declaration);
    const self = signature?.thisParameter;
    // A `this` that was only inferred is declared elsewhere; group inputs and listeners get one.
    const declaresThis = self && (self.valueDeclaration?.parent ?? at) === at;
    return (
      (declaresThis && isTaskType(checker.getTypeOfSymbol(self), checker)) ||
      (signature && returnsTaskBody(signature, checker))
    );
  });

function expectedType(checker: Checker, node: Node, at: ts.Node): ts.Type[] {
  if (node.parent?.type !== 'Property' || !node.parent.method) {
    return partsOf(checker.getContextualType(at as ts.Expression));
  }
  // TypeScript has no expression for a method of an object literal.
  const name = nameOf(node.parent) ?? '';
  return partsOf(checker.getContextualType(at.parent as ts.Expression)).flatMap((object) => {
    const property = object.getProperty(name);
    return partsOf(property ? checker.getTypeOfSymbol(property) : object.getStringIndexType());
  });
}

/** Whether `node` stands where a function that returns a `TaskBody` is asked for. */
export const isBodyExpected = (source: Source, node: Node): boolean =>
  ask(source, node, (checker, at) =>
    expectedType(checker, node, at)
      .flatMap((type) => type.getCallSignatures())
      .some((signature) => returnsTaskBody(signature, checker)),
  );

/** Whether `node` stands where a function is asked for whose result is thrown away. */
export const isResultIgnored = (source: Source, node: Node): boolean =>
  ask(source, node, (checker, at) => {
    const signatures = expectedType(checker, node, at).flatMap((type) => type.getCallSignatures());
    const isVoid = (signature: ts.Signature): boolean =>
      signature.getReturnType() === checker.getVoidType();
    return signatures.length > 0 && signatures.every(isVoid);
  });

const calleeDeclaration = (checker: Checker, call: ts.Node): ts.Node | undefined =>
  checker.getResolvedSignature(call as ts.CallExpression)?.declaration;

function isOurDecorator(modifier: ts.Node, checker: Checker): boolean {
  const { expression } = modifier as Partial<ts.Decorator>;
  const root = expression?.getFirstToken() ?? expression;
  let node: ts.Node | undefined = root && checker.getSymbolAtLocation(root)?.declarations?.[0];
  while (node && !('moduleSpecifier' in node)) node = node.parent;
  const specifier = (node as ts.ImportDeclaration | undefined)?.moduleSpecifier;
  return specifier?.getText().slice(1, -1) === 'coscope/decorators';
}

/** Whether the method that is called, or its class, has one of coscope's decorators. */
export const callsDecorated = (source: Source, call: Call): boolean =>
  ask(source, call, (checker, at) => {
    const method = calleeDeclaration(checker, at) as ts.MethodDeclaration | undefined;
    const owner = method?.parent as ts.ClassLikeDeclaration | undefined;
    const modifiers = [...(method?.modifiers ?? []), ...(owner?.modifiers ?? [])];
    return modifiers.some((modifier) => isOurDecorator(modifier, checker));
  });

/** Whether what is called belongs to the language, as `Map`'s `get` does. */
export const callsBuiltIn = (source: Source, call: Node): boolean =>
  ask(source, call, (checker, at, program) => {
    const file = calleeDeclaration(checker, at)?.getSourceFile();
    return file && program.isSourceFileDefaultLibrary(file);
  });
