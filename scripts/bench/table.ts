export const whole = (value) => Math.round(value).toLocaleString('en-US');
export const tenths = (value) => value.toFixed(1);

export function row(measure, ours, peer = '', ratio = '') {
  console.log(
    `| ${measure} | ${ours} | ${peer} | ${typeof ratio === 'number' ? `${tenths(ratio)}×` : ratio} |`,
  );
}

export function holdRow(what, times) {
  row(
    `Longest hold on Redis, ${what}`,
    times.length > 0
      ? `${tenths(Math.max(...times))} ms; ${times.filter((ms) => ms > 10).length} calls over 10 ms`
      : 'under 1 ms',
  );
}
