import { serveCalls } from '../sandbox/calls.ts';
import { Agent } from './agent.ts';

serveCalls(new Agent());
