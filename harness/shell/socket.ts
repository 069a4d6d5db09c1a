import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { json } from 'node:stream/consumers';
import type { Report } from '../../lib/result/report.ts';
import { LabError } from '../sandbox/lab-error.ts';

/** In the lab's own /run, so only a program in the lab sees it. */
export const SHELL_DIR = '/run/flowtree-shell';
export const SHELL_SOCKET = `${SHELL_DIR}/socket`;

export function isInLabShell(): boolean {
  return existsSync(SHELL_SOCKET);
}

/** Has the flowtree that keeps this lab up run a step. It knows when a journey is over, which a guest would not. */
export async function askLab(step: object): Promise<Report> {
  try {
    return (await json(connect(SHELL_SOCKET).end(JSON.stringify(step)))) as Report;
  } catch {
    throw new LabError('the lab does not answer; leave this shell, and open another');
  }
}
