import { serveCalls } from '../lab/calls.ts';
import { Agent } from './agent.ts';

serveCalls(new Agent());
