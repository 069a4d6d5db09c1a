import { TextError } from '../../input/problem.ts';
import { quote } from '../../input/wording.ts';

export interface Token {
  /** Empty at the end of the filter. */
  text: string;
  offset: number;
  isWord: boolean;
  /** For `(`: the token after its `)`. */
  afterGroup?: Token;
}

const MAX_NESTING = 200;
const SYMBOL = /&&|\|\||<<|>>|[<>!=]=|[-+*/%^&|!<>=()[\]:]/y;
/** A word may be a name, a number, a range or an address. */
const WORD = /\\?[\p{L}\p{N}_:][\p{L}\p{N}_:.-]*/uy;
/** Between brackets, `:` parts the offset from the size. */
const INDEX_WORD = /\w+/y;
const SPACE = /\s*/y;
const SYNONYMS = new Map(Object.entries({ '&&': 'and', '||': 'or', '!': 'not', '==': '=' }));

/** A filter's tokens, and the parser's place among them. */
export class Tokens {
  private readonly list: Token[];
  private readonly end: Token;
  private index = 0;
  private depth = 0;

  constructor(text: string) {
    this.end = { text: '', offset: text.trimEnd().length, isWord: false };
    this.list = split(text);
    const open: Token[] = [];
    for (const [index, token] of this.list.entries()) {
      if (token.text === '(') open.push(token);
      const opener = token.text === ')' ? open.pop() : undefined;
      if (opener) opener.afterGroup = this.peek(index + 1);
    }
  }

  peek(ahead = 0): Token {
    return this.list[this.index + ahead] ?? this.end;
  }

  take(): Token {
    return this.list[this.index++] ?? this.end;
  }

  accept(text: string): boolean {
    if (this.peek().text !== text) return false;
    this.index++;
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw unexpected(this.peek(), `"${text}"`);
  }

  /** Parses what stands between the next token, which opens a group, and `closer`. */
  enclose<T>(closer: string, parse: () => T): T {
    const result = this.nest(parse);
    this.expect(closer);
    return result;
  }

  /** Takes the next token, and parses what it governs, one level deeper. */
  nest<T>(parse: () => T): T {
    const { offset } = this.take();
    if (++this.depth > MAX_NESTING) {
      throw new TextError(`the filter is nested more than ${MAX_NESTING} deep; remove some parentheses`, offset);
    }
    const result = parse();
    this.depth--;
    return result;
  }
}

export function unexpected(token: Token, expected: string, advice = ''): TextError {
  const found = token.text === '' ? 'the end of the filter' : quote(token.text);
  return new TextError(`expected ${expected}, found ${found}${advice}`, token.offset);
}

/** As in C: decimal, `0x` for hexadecimal, a leading 0 for octal. */
export function parseNumber(text: string): number | undefined {
  if (/^0[0-7]+$/.test(text)) return Number.parseInt(text, 8);
  return /^(0|[1-9]\d*|0x[0-9a-f]+)$/i.test(text) ? Number(text) : undefined;
}

export function readNumber(token: Token, what: string, max: number): number {
  const value = parseNumber(token.text);
  if (value !== undefined && value <= max) return value;
  const advice = /^0\d+$/.test(token.text) ? '; a leading 0 means octal' : '';
  throw unexpected(token, `${what} from 0 to ${max}`, advice);
}

function split(text: string): Token[] {
  const tokens: Token[] = [];
  let offset = 0;
  let openBrackets = 0;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = offset;
    return pattern.exec(text)?.[0];
  };
  for (;;) {
    offset += match(SPACE)?.length ?? 0;
    if (offset === text.length) return tokens;
    const word: string | undefined = match(openBrackets > 0 ? INDEX_WORD : WORD);
    const found: string | undefined = word ?? match(SYMBOL);
    if (found === undefined) {
      const character = String.fromCodePoint(text.codePointAt(offset) ?? 0);
      throw new TextError(`${quote(character)} has no meaning in a filter; join conditions with "and" or "or"`, offset);
    }
    if (found === '[' || found === ']') openBrackets += found === '[' ? 1 : -1;
    const meaning = SYNONYMS.get(found) ?? found;
    tokens.push({ text: meaning, offset, isWord: word !== undefined && meaning !== 'and' && meaning !== 'or' });
    offset += found.length;
  }
}
