// Reads .dockerignore as the Docker CLI has since version 23. The libraries for it follow older rules, or those of git.
import { posix } from 'node:path';

export interface IgnoreRule {
  /** The pattern as a clean path, without its "!". */
  text: string;
  isException: boolean;
  pattern: RegExp;
}

export interface IgnoreVerdict {
  isIgnored: boolean;
  /** The rules that applied to a folder also apply to everything in it. */
  applied: Set<IgnoreRule>;
}

const TOKEN = /\*\*\/?|\\.|\[(?:\\.|[^\\\]])+\]|./gsu;
const WILDCARDS: Record<string, string> = { '*': '[^/]*', '?': '[^/]' };
/** Docker hands an escaped letter to Go's regular expressions. These are the ones that JavaScript spells otherwise. */
const GO_ESCAPES: Record<string, string> = { '\\a': '\\x07', '\\A': '^', '\\z': '$' };

/** `file` is the name that errors give. */
export function readIgnoreRules(content: string, file: string): IgnoreRule[] {
  const lines = content.replace(/^\uFEFF/, '').split('\n');
  return lines.flatMap((raw, index) => {
    const line = raw.trim();
    // Only a "#" in the first column starts a comment.
    if (line === '' || raw.startsWith('#')) return [];
    const isException = line.startsWith('!');
    const written = line.slice(isException ? 1 : 0).trim();
    const place = `${file}:${index + 1}`;
    if (written === '') throw new Error(`${place}: "!" needs a pattern after it; add one, or remove the line`);
    const text = posix.normalize(written).replace(/^\/(?=.)|(?<=.)\/$/gs, '');
    try {
      return { text, isException, pattern: compile(text) };
    } catch {
      const fix = 'write / between folders, a range as [a-z], a plain [ as \\[, and \\ as \\\\';
      throw new Error(`${place}: "${line}" is not a pattern; ${fix}`);
    }
  });
}

/** A rule that keeps exactly this file. */
export function makeException(path: string): IgnoreRule {
  return { text: path, isException: true, pattern: new RegExp(`^${escapeText(path)}$`, 'u') };
}

/** The last rule that applies decides. As in Docker, a rule that would change nothing is not tried. */
export function judgePath(rules: IgnoreRule[], path: string, parent: IgnoreVerdict | undefined): IgnoreVerdict {
  const verdict = { isIgnored: false, applied: new Set<IgnoreRule>() };
  for (const rule of rules) {
    if (parent?.applied.has(rule) || (rule.isException === verdict.isIgnored && rule.pattern.test(path))) {
      verdict.applied.add(rule);
      verdict.isIgnored = !rule.isException;
    }
  }
  return verdict;
}

/** Docker looks into an ignored folder only if an exception spells out its name, with no wildcard. */
export function hasExceptionInside(rules: IgnoreRule[], folder: string): boolean {
  return rules.some(({ text, isException }) => isException && `${text}/`.startsWith(`${folder}/`));
}

function compile(text: string): RegExp {
  // Before plain text, a leading "**" also matches part of a name: "**.log" is every log.
  const [, ending] = /^\*\*([^/*?[\]\\][^*?[\]\\]*)$/.exec(text) ?? [];
  if (ending) return new RegExp(`${escapeText(ending)}$`, 'u');
  const source = text.replace(TOKEN, (token, offset: number) => {
    if (token.startsWith('**')) return offset + token.length === text.length ? '.*' : '(?:.*/)?';
    if (token === '[' || token === '\\') throw new Error('unfinished');
    if (token.startsWith('[')) return compileRange(token.slice(1, -1));
    if (/^\\[a-z\d]/i.test(token)) return compileEscape(token);
    return WILDCARDS[token] ?? escapeText(token.replace(/^\\/, ''));
  });
  return new RegExp(`^${source}$`, 'su');
}

/** Refuses the escapes that Docker refuses, which usually come from a Windows path. */
function compileEscape(token: string): string {
  const source = /[bBdDsSwWfnrtv]/.test(token) ? token : GO_ESCAPES[token];
  if (source === undefined) throw new Error('unknown escape');
  return source;
}

function compileRange(inside: string): string {
  if (inside === '^') throw new Error('empty');
  return `[${inside.replace(/\\(.)/gsu, (_, character: string) => escapeText(character))}]`;
}

function escapeText(text: string): string {
  return text.replace(/[^\w/]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}
