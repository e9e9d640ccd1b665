import { constants, fstatSync, openSync } from 'node:fs';
import { Destination, droppedNotice } from './destination.ts';

/** How long a stop waits for a reader that is behind, and then to say what that reader has missed. */
const READER_PATIENCE_MS = 8000;
const NOTICE_PATIENCE_MS = 500;

type Name = 'stdout' | 'stderr';
const DESCRIPTORS = { stdout: 1, stderr: 2 };

let opened: Record<Name, Destination> | undefined;

/** The process's own two. They are one where both lead to the same place, so that no line lands inside another. */
export function standardDestinations(): Record<Name, Destination> {
  if (opened) return opened;
  const [out, error] = [fstatSync(DESCRIPTORS.stdout), fstatSync(DESCRIPTORS.stderr)];
  const stdout = open('stdout');
  opened = { stdout, stderr: out.dev === error.dev && out.ino === error.ino ? stdout : open('stderr') };
  return opened;
}

function open(name: Name): Destination {
  const destination = new Destination(name, withoutBlocking(name));
  process.on('exit', () => destination.writeAtExit());
  return destination;
}

/** Opened anew where that can be done: a child process that inherits a descriptor makes it block again. */
function withoutBlocking(name: Name): number {
  // Node makes a pipe or a socket non-blocking when its stream is first used.
  void process[name];
  const fd = DESCRIPTORS[name];
  if (fstatSync(fd).isFile()) return fd;
  try {
    return openSync(`/proc/self/fd/${fd}`, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  } catch {
    return fd;
  }
}

/** Sends all that is written to `process.stdout` and `process.stderr`, as by a tool's `console.log`, through the destinations. */
export function captureStandardStreams(): void {
  for (const name of ['stdout', 'stderr'] as const) {
    const destination = standardDestinations()[name];
    const stream = process[name];
    stream._writev = undefined;
    stream._write = (chunk: string | Uint8Array, encoding, done) => {
      destination.write(typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk);
      void destination.send();
      done();
    };
  }
}

/** Ends the process once its output is written, or its readers have had their time. */
export async function exitAfterOutput(code: number): Promise<never> {
  const { stdout, stderr } = standardDestinations();
  const [lost] = await Promise.all(
    [stdout, stderr].map((destination) => destination.finish(READER_PATIENCE_MS)),
  );
  if (lost && stderr !== stdout) {
    stderr.write(droppedNotice('stdout', lost));
    await stderr.finish(NOTICE_PATIENCE_MS);
  }
  if (stdout.isStuck || stderr.isStuck) process.kill(process.pid, 'SIGKILL');
  process.exit(code);
}
