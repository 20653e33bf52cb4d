// Wraps the bundled Worker to count what it asks of the platform, and to make the platform fail on demand.
// Locally the Worker and its objects share one isolate, so this module's state covers them all.
import product from "./index.js";

const blank = () => ({ d1Trips: 0, d1RowsWritten: 0, objectCalls: 0, objectRowsWritten: 0, alarms: 0, r2Calls: 0 });
const FAULTS = {
  d1: () => new Error("D1_ERROR: Network connection lost."),
  r2: () => new Error("put: We encountered an internal error. Please try again. (10001)"),
  object: () => Object.assign(new Error("Durable Object reset because its code was updated."), { retryable: true }),
};

let counts = blank();
let cursors = [];
const statements = new Map();
/** `{ part, after, times }`: lets `after` calls to that part through, then fails `times` of them. */
let fault = null;
let injected = 0;

function pass(part) {
  if (fault?.part !== part || fault.after-- > 0 || fault.times-- <= 0) return;
  injected++;
  throw FAULTS[part]();
}

const patched = new Set();
function patch(target, names, wrap) {
  const prototype = Object.getPrototypeOf(target);
  if (patched.has(prototype)) return;
  patched.add(prototype);
  for (const name of names) {
    const original = prototype[name];
    prototype[name] = function (...args) {
      return wrap(this, () => original.apply(this, args), args, name);
    };
  }
}

async function queryD1(sent, send) {
  pass("d1");
  counts.d1Trips++;
  for (const { statement, params } of sent) statements.set(statement, params);
  const results = await send();
  for (const result of [results].flat()) counts.d1RowsWritten += result?.meta?.rows_written ?? 0;
  return results;
}

function watchStub(stub) {
  return new Proxy(stub, {
    get(_, name) {
      if (typeof name === "symbol" || ["id", "name", "then"].includes(name)) return stub[name];
      return async (...args) => {
        pass("object");
        counts.objectCalls++;
        return stub[name](...args);
      };
    },
  });
}

function instrument(env) {
  patch(env.DB, ["batch"], (_, send, [batch]) => queryD1(batch, send));
  patch(env.DB.prepare("select 1"), ["first", "run", "all", "raw"], async (statement, send, _, name) => {
    // `raw` reports no row counts.
    if (name !== "raw" || /^\s*select/i.test(statement.statement)) return queryD1([statement], send);
    return (await statement.all()).results.map(Object.values);
  });
  patch(env.FILES, ["head", "get", "put", "delete", "list", "createMultipartUpload"], async (_, send) => {
    pass("r2");
    counts.r2Calls++;
    return send();
  });
  patch(env.GATE, ["get", "getByName"], (_, get) => watchStub(get()));
}

function instrumentStorage(storage) {
  patch(storage.sql, ["exec"], (_, exec) => cursors[cursors.push(exec()) - 1]);
  const countRow = (_, write) => {
    counts.objectRowsWritten++;
    return write();
  };
  patch(storage.kv, ["put", "delete"], countRow);
  patch(storage, ["put", "delete", "setAlarm", "deleteAlarm"], countRow);
}

export function probed(Base) {
  class Probed extends Base {
    constructor(ctx, env) {
      instrument(env);
      instrumentStorage(ctx.storage);
      super(ctx, env);
    }
  }
  if (Base.prototype.alarm) {
    Probed.prototype.alarm = function (...args) {
      counts.alarms++;
      return Base.prototype.alarm.apply(this, args);
    };
  }
  return Probed;
}

/** Reports what happened since the last report, and sets the next fault. */
async function report(request) {
  for (const cursor of cursors) {
    try {
      counts.objectRowsWritten += cursor.rowsWritten;
    } catch {
      // Its object has been evicted or emptied since.
    }
  }
  const reply = Response.json({ counts, injected, statements: [...statements] });
  [counts, cursors, injected] = [blank(), [], 0];
  fault = (await request.json()).fault ?? null;
  return reply;
}

export default {
  fetch(request, env, ctx) {
    instrument(env);
    return new URL(request.url).pathname === "/__probe" ? report(request) : product.fetch(request, env, ctx);
  },
  scheduled: product.scheduled,
};
