interface Visit {
  /** How many copies came in and have not been sent on. */
  held: number;
  /** The last copy that came in, and by which device. */
  frame: Uint8Array;
  device: string;
}

/** Keeps count of the copies of one probe inside hosts that forward. */
export class HostVisits {
  readonly #visits = new Map<string, Visit>();
  /** A host's report that it took a copy can be read before the capture of that copy. */
  readonly #takenCounts = new Map<string, number>();

  enter(host: string, device: string, frame: Uint8Array): void {
    this.#visits.set(host, { held: (this.#visits.get(host)?.held ?? 0) + 1, device, frame: new Uint8Array(frame) });
  }

  leave(host: string): void {
    const visit = this.#visits.get(host);
    if (visit) visit.held = Math.max(0, visit.held - 1);
  }

  take(host: string): void {
    this.#takenCounts.set(host, (this.#takenCounts.get(host) ?? 0) + 1);
  }

  /** `isOpen` says that a copy is unaccounted for: it is in a queue, or has been dropped. */
  list() {
    return [...this.#visits].map(([host, { held, frame, device }]) => {
      const takenCount = this.#takenCounts.get(host) ?? 0;
      return { host, frame, device, isTaken: takenCount > 0, isOpen: held > takenCount };
    });
  }

  listOpen(): string[] {
    return this.list().flatMap(({ host, isOpen }) => (isOpen ? [host] : []));
  }
}
