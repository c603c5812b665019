// A cause is a helper that raises an error. In its message, # stands for a number and @ for a hex id.
const cause = (helper, source, message) => ({ helper, source, message });

export const KNOWN_CAUSES = [
  cause('db.load', 'return rows.get(pk=pk)', 'app.models.DoesNotExist: Record # does not exist'),
  cause('db.save', 'cursor.execute(sql)', 'psycopg2.errors.DeadlockDetected: process # waits for lock #'),
  cause('http.post', 'return session.post(url)', 'requests.exceptions.ReadTimeout: request @ timed out'),
  cause('files.read', 'return path.read_text()', "FileNotFoundError: [Errno 2] No such file: '/data/@.csv'"),
  cause('forms.clean', 'raise ValueError(problem)', "ValueError: 'user#@example' is not a valid address"),
  cause('locks.acquire', 'raise LockError(name)', 'redis.exceptions.LockError: lock account:# is taken'),
  cause('api.call', 'reply.raise_for_status()', 'requests.exceptions.HTTPError: 502 Bad Gateway: /v2/#'),
  cause('rows.parse', 'return json.loads(text)', 'json.decoder.JSONDecodeError: Expecting value: char #'),
];

export const NEW_CAUSES = [
  cause('users.locale', 'return user.profile.lang', "AttributeError: 'NoneType' has no attribute 'lang'"),
  cause('auth.check', 'raise PermissionError(why)', 'PermissionError: access to record # was denied'),
  cause('prices.convert', "return rates['currency']", "KeyError: 'currency'"),
  cause('db.insert', 'cursor.execute(sql, row)', 'psycopg2.errors.NotNullViolation: row # has no region'),
  cause('tax.total', 'raise TypeError(problem)', 'TypeError: line # of document @ is not a Decimal'),
];

export const HOST_CAUSES = [
  cause('scratch.create', 'os.mkdir(path)', "OSError: [Errno 28] No space left on device: '/tmp/@'"),
  cause('net.resolve', 'return getaddrinfo(name, port)', 'socket.gaierror: [Errno -3] Temporary failure'),
];

export const KILLED = { message: 'Work-horse terminated unexpectedly; waitpid returned 9 (signal 9); ' };

const RQ = '/srv/venv/lib/python3.11/site-packages/rq';

/** Returns the text that RQ stores for a job that failed from this cause. */
export function excString(random, { cause, func }) {
  if (cause === KILLED) return cause.message;
  const place = (path) => [`/srv/${path.replace(/\.\w+$/, '').replaceAll('.', '/')}.py`, path.length * 3];
  const frames = [
    [`${RQ}/worker/base.py`, 1550, 'perform_job', 'return_value = job.perform()'],
    [`${RQ}/job.py`, 1368, 'perform', 'self._result = self._execute()'],
    [`${RQ}/job.py`, 1428, '_execute', 'result = self.func(*self.args, **self.kwargs)'],
    [
      ...place(func.name + cause.helper.replace('.', '')),
      func.name.split('.').pop(),
      `${cause.helper}(item)`,
    ],
    [...place(`app.lib.${cause.helper}`), cause.helper.split('.').pop(), cause.source],
  ].map(([file, line, name, source]) => `  File "${file}", line ${line}, in ${name}\n    ${source}\n`);
  const message = cause.message.replace(/#|@(?!example)/g, (mark) =>
    mark === '#' ? random.int(100, 999_999) : random.hex().slice(0, 12),
  );
  return `Traceback (most recent call last):\n${frames.join('')}${message}\n`;
}
