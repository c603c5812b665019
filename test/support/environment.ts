import { tempFolder } from './resources.js';

/** An environment in which nothing names a real server or the real audit log. */
export function isolatedEnv(extra = {}) {
  const kept = Object.entries(process.env).filter(
    ([name]) => !/^(RQ_|REDIS_|NO_COLOR|FORCE_COLOR|TMUX|LC_|NODE_EXTRA_CA_CERTS)/.test(name),
  );
  return {
    ...Object.fromEntries(kept),
    LANG: 'C.UTF-8',
    XDG_CONFIG_HOME: extra.XDG_CONFIG_HOME ?? tempFolder(),
    XDG_STATE_HOME: extra.XDG_STATE_HOME ?? tempFolder(),
    ...extra,
  };
}
