/// FP32 as the accelerator has it: subnormals are zero, zero has no sign, and rounding is to the
/// nearest, ties to even. Infinity and NaN are never computed with; they raise a flag.
package ef_float_pkg;
  import ef_pkg::*;

  /// A normalised result before rounding. It is zero if the significand's top bit is clear.
  typedef struct packed {
    logic sign;
    logic signed [10:0] exponent;
    logic [23:0] significand;
    logic guard;
    logic sticky;
  } unrounded_t;

  // Each of these looks at only some fields of its argument.
  // verilator lint_off UNUSEDSIGNAL
  function automatic logic is_zero(float_t value);
    return value.exponent == '0;
  endfunction

  function automatic logic is_non_finite(float_t value);
    return value.exponent == '1;
  endfunction

  function automatic logic is_positive(float_t value);
    return !value.sign && !is_zero(value);
  endfunction

  function automatic logic [30:0] magnitude_of(float_t value);
    return {value.exponent, value.fraction};
  endfunction
  // verilator lint_on UNUSEDSIGNAL

  /// 0 < value < |ceiling|
  function automatic logic is_within(float_t value, float_t ceiling);
    return is_positive(value) && magnitude_of(value) < magnitude_of(ceiling);
  endfunction

  function automatic logic [23:0] significand_of(float_t value);
    return is_zero(value) ? '0 : {1'b1, value.fraction};
  endfunction

  function automatic float_t round_float(unrounded_t value);
    logic up, carries, underflows, overflows;
    logic [30:0] rounded;
    up = value.guard && (value.sticky || value.significand[0]);
    rounded = {value.exponent[7:0], value.significand[22:0]} + 31'(up);
    // The range is tested beside the addition, not after it. A carry out of exponent 254 gives
    // infinity by itself.
    carries = value.guard && &value.significand;
    underflows = value.exponent < 0 || (value.exponent == 0 && !carries);
    overflows = value.exponent > 254;
    if (!value.significand[23] || underflows) return '0;
    return {value.sign, overflows ? {8'hFF, 23'b0} : rounded};
  endfunction
endpackage
