// Parses `EXPRESSION OP EXPRESSION`.
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { quote } from "../../diagnostics/wording.js";
import { parseQuantity, type Arithmetic, type Quantity } from "./numbers.js";
import { parseReadings, STRING, type Reference } from "./reference.js";

/** The signs of the left side minus the right side for which each operator holds. */
export const OPERATORS = {
  "==": [0],
  "!=": [-1, 1],
  "<=": [-1, 0],
  ">=": [0, 1],
  "<": [-1],
  ">": [1],
};

type ComparisonOperator = keyof typeof OPERATORS;

/** The functions that read earlier runs, each with the rank of the value that it takes. */
export const BASELINES = { baseline: 0, baseline_min: 0, baseline_median: 0.5, baseline_max: 1 };

type BaselineName = keyof typeof BASELINES;

function isBaselineName(text: string): text is BaselineName {
  return Object.hasOwn(BASELINES, text);
}

export type Expression =
  | { kind: "number"; value: Quantity }
  | { kind: "metric"; reference: Reference }
  | { kind: "baseline"; name: BaselineName; inner: Expression }
  /** Operations of equal precedence, from left to right. */
  | { kind: "chain"; first: Expression; rest: [Arithmetic, Expression][] };

export interface ParsedComparison {
  left: Expression;
  operator: ComparisonOperator;
  right: Expression;
  /** The metrics on both sides. */
  references: Reference[];
}

export interface Expectation {
  text: string;
  /** The text as `METRIC OP NUMBER`. It applies if a metric has that name, spaces and signs included. */
  asOneMetric: ParsedComparison | undefined;
  /** The text as arithmetic, or why it is not. */
  asArithmetic: ParsedComparison | RangeError;
}

/** A mistake at one place in an expression. */
export class ExpressionError extends RangeError {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

const HOW_TO_WRITE = `Write two expressions with one of ${Object.keys(OPERATORS).join(" ")} between them, such as 'orders.failed_rows / orders.rows < 1%'. Put spaces around + - * /, and double quotes around a name that has spaces or parentheses.`;

const BRACES = String.raw`\s*\{(?:${STRING}|[^"{}])*\}`;
const OPERAND = String.raw`(?:${STRING}(?:\.[\w.]+)?|[^\s(){}=!<>"]+)(?:${BRACES})?`;
const TOKEN = new RegExp(String.raw`\s*([=!<>]+|[()]|${OPERAND}|\S)`, "gy");

function isOperator(token: string | undefined): token is ComparisonOperator {
  return token !== undefined && Object.hasOwn(OPERATORS, token);
}

class Parser {
  private readonly tokens: string[];
  /** Where each token starts, and then where the text ends. */
  private readonly offsets: number[];
  private readonly references: Reference[] = [];
  private position = 0;
  private inside: BaselineName | undefined;

  constructor(text: string) {
    const matches = [...text.matchAll(TOKEN)];
    this.tokens = matches.map(([, token]) => token!);
    const starts = matches.map(({ 0: all, 1: token, index }) => index + all.length - token!.length);
    this.offsets = [...starts, text.length];
  }

  comparison(): ParsedComparison {
    const left = this.sum(0);
    const operator = this.tokens[this.position];
    if (!isOperator(operator)) throw this.unexpected();
    this.position++;
    const right = this.sum(0);
    if (this.position < this.tokens.length) throw this.unexpected();
    if (this.references.length === 0) throw new RangeError(`It names no metric. ${HOW_TO_WRITE}`);
    return { left, operator, right, references: this.references };
  }

  private sum(depth: number): Expression {
    return this.chain(["+", "-"], () => this.chain(["*", "/"], () => this.operand(depth)));
  }

  private chain(operators: readonly Arithmetic[], next: () => Expression): Expression {
    const first = next();
    const rest: [Arithmetic, Expression][] = [];
    for (;;) {
      const operator = operators.find((one) => one === this.tokens[this.position]);
      if (!operator) return rest.length === 0 ? first : { kind: "chain", first, rest };
      this.position++;
      rest.push([operator, next()]);
    }
  }

  private operand(depth: number): Expression {
    const text = this.tokens[this.position];
    if (text === undefined || /^([-+*/){}"]$|[=!<>])/.test(text)) throw this.unexpected();
    const offset = this.offsets[this.position++]!;
    if (text === "(") return this.parenthesized(depth + 1);
    if (isBaselineName(text) && this.tokens[this.position] === "(")
      return this.baseline(text, depth + 1);
    const value = parseQuantity(text);
    if (value !== undefined) return { kind: "number", value };
    const readings = orRangeError(() => parseReadings(text));
    if (readings instanceof RangeError) throw new ExpressionError(readings.message, offset);
    const reference = { text, offset, readings, baseline: this.inside };
    this.references.push(reference);
    return { kind: "metric", reference };
  }

  private baseline(name: BaselineName, depth: number): Expression {
    if (this.inside)
      throw new ExpressionError(`${name}() cannot be nested.`, this.offsets[this.position - 1]!);
    this.position++;
    this.inside = name;
    const inner = this.parenthesized(depth);
    this.inside = undefined;
    return { kind: "baseline", name, inner };
  }

  private parenthesized(depth: number): Expression {
    if (depth > limits.nesting)
      throw new RangeError(`Its nesting is over ${describeLimit("nesting")}.`);
    const inner = this.sum(depth);
    if (this.tokens[this.position] !== ")") throw this.unexpected();
    this.position++;
    return inner;
  }

  private unexpected(): RangeError {
    const [before, token] = [this.tokens[this.position - 1], this.tokens[this.position]];
    const problem = token === undefined ? "It ends too early" : `${quote(token)} is not expected`;
    const message = `${problem}${before ? `, after ${quote(before)}` : ""}. ${HOW_TO_WRITE}`;
    return new ExpressionError(message, this.offsets[this.position]!);
  }
}

const ONE_METRIC = /^(.*[^\s=!<>])\s*(==|!=|<=|>=|<|>)\s*([^\s=!<>]+)$/s;

function parseOneMetric(text: string): ParsedComparison | undefined {
  const [, subject, operator, number = ""] = ONE_METRIC.exec(text) ?? [];
  const value = parseQuantity(number);
  if (!subject || !isOperator(operator) || value === undefined) return undefined;
  const reference = { text: subject, offset: 0, readings: parseReadings(subject) };
  return {
    left: { kind: "metric", reference },
    operator,
    right: { kind: "number", value },
    references: [reference],
  };
}

function orRangeError<T>(parse: () => T): T | RangeError {
  try {
    return parse();
  } catch (error) {
    if (error instanceof RangeError) return error;
    throw error;
  }
}

/** Throws a `RangeError` that says what is wrong, unless the text could still name a metric. */
export function parseExpectation(given: string): Expectation {
  const text = given.trim();
  const asArithmetic = orRangeError(() => new Parser(text).comparison());
  const oneMetric = orRangeError(() => parseOneMetric(text));
  const asOneMetric = oneMetric instanceof RangeError ? undefined : oneMetric;
  if (!asOneMetric && asArithmetic instanceof RangeError) throw asArithmetic;
  return { text, asOneMetric, asArithmetic };
}
