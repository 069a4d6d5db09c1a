/** How to make a container. Paths on the machine are absolute, or relative to the working directory. */
export interface ContainerSpec {
  source: { image: string } | { context: string; dockerfile?: string };
  /** Replaces the image's ENTRYPOINT, and drops its CMD. An empty list means none. */
  entrypoint?: string[];
  /** Replaces the image's CMD, as after the image's name in `docker run`. */
  command?: string[];
  env: Record<string, string>;
  /** Bind mounts. */
  volumes: { source: string; target: string; readOnly: boolean }[];
  cpus?: number;
  memoryBytes?: number;
}
