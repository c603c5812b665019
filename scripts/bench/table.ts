export const whole = (value) => Math.round(value).toLocaleString('en-US');
export const tenths = (value) => value.toFixed(1);

export function row(measure, ours, peer = '', ratio = '') {
  console.log(
    `| ${measure} | ${ours} | ${peer} | ${typeof ratio === 'number' ? `${tenths(ratio)}×` : ratio} |`,
  );
}
