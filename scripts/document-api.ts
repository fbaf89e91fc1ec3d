// Writes the manual's list of the API from the doc comments of the package's entry points.
import { readFileSync } from "node:fs";
import { format } from "prettier";
import ts from "typescript";

export const API_PAGE = "docs/reference/api.md";

const INTRODUCTION = `<!-- Generated from the doc comments by npm run generate. DO NOT EDIT. -->

# TypeScript API

This page lists every name that each entry point exports, with its doc comment and its documented
members. Your editor shows the full signatures, and the [guides](../../README.md#documentation) show the names in use.`;

const { Alias, Class, Function, Interface, TypeAlias, Value } = ts.SymbolFlags;

/** The source file of each entry point, by the name under which users import it. */
function entryPoints(): Map<string, string> {
  const { name, exports } = JSON.parse(readFileSync("package.json", "utf8"));
  return new Map(
    Object.entries<{ default?: string }>(exports).flatMap(([path, { default: built }]) =>
      built ? [[name + path.slice(1), built.replace(/^\.\/dist(.*)\.js$/, "src$1.ts")]] : [],
    ),
  );
}

function lineOf(name: string, symbol: ts.Symbol, checker: ts.TypeChecker): string {
  const parts = symbol.getDocumentationComment(checker);
  // A line break separates the comments of overloads, of which the first describes the name.
  const end = parts.findIndex(({ kind }) => kind === "lineBreak");
  const comment = ts.displayPartsToString(end < 0 ? parts : parts.slice(0, end));
  if (!comment) throw new Error(`${name} is public, so it needs a doc comment.`);
  return `- ${name}: ${comment.replace(/\s+/g, " ")}`;
}

/** Whether `member` is public, documented, and written in the file of the name that it belongs to. */
function isListed(member: ts.Symbol, owner: ts.Symbol, checker: ts.TypeChecker): boolean {
  const node = member.declarations?.[0];
  const file = node?.getSourceFile();
  return (
    node !== undefined &&
    file === owner.declarations?.[0]?.getSourceFile() &&
    !file?.fileName.endsWith(".generated.ts") &&
    !member.name.startsWith("#") &&
    !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    !member.getJsDocTags(checker).some(({ name }) => name === "internal") &&
    member.getDocumentationComment(checker).length > 0
  );
}

function linesOf(exported: ts.Symbol, checker: ts.TypeChecker): string[] {
  const symbol = exported.flags & Alias ? checker.getAliasedSymbol(exported) : exported;
  const { flags } = symbol;
  const isValue = flags & Value && !exported.declarations?.some(ts.isTypeOnlyExportDeclaration);
  const kind = !isValue
    ? "type"
    : flags & Class
      ? "class"
      : flags & Function
        ? "function"
        : "constant";
  const members = [
    ...(isValue ? checker.getTypeOfSymbol(symbol).getProperties() : []),
    ...(flags & (Class | Interface | TypeAlias)
      ? checker.getDeclaredTypeOfSymbol(symbol).getProperties()
      : []),
  ].filter((member) => isListed(member, symbol, checker));
  return [
    lineOf(`**\`${exported.name}\`** (${kind})`, symbol, checker),
    ...members.map((member) => `  ${lineOf(`\`${member.name}\``, member, checker)}`),
  ];
}

export function apiPage(): Promise<string> {
  const entries = entryPoints();
  const program = ts.createProgram([...entries.values()], { module: ts.ModuleKind.NodeNext });
  const checker = program.getTypeChecker();
  const sections = [...entries].map(([name, path]) => {
    const file = program.getSourceFile(path);
    const entry = file && checker.getSymbolAtLocation(file);
    if (!entry) throw new Error(`The entry point ${name} has no module ${path}. Fix package.json.`);
    const lines = checker
      .getExportsOfModule(entry)
      .sort((a, b) => a.name.localeCompare(b.name, "en"))
      .flatMap((symbol) => linesOf(symbol, checker));
    return `## \`${name}\`\n\n${lines.join("\n")}`;
  });
  return format([INTRODUCTION, ...sections].join("\n\n"), { parser: "markdown" });
}
