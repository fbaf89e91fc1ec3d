import { readdirSync, readFileSync } from "node:fs";

export const PAGES = [
  "README.md",
  "CHANGELOG.md",
  ...readdirSync("docs", { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

/** The fenced blocks of one language in all pages. In code, `// → text` is a line that it prints. */
export function blocks(
  language: string,
  pages = PAGES,
  read = (page: string) => readFileSync(page, "utf8"),
) {
  return pages.flatMap((page) =>
    [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(
      ([, code], index) => ({
        name: `${page.replace(/\W/g, "-")}-${index + 1}`,
        code,
        prints: [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line),
      }),
    ),
  );
}
