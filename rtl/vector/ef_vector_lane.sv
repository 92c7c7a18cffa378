/// One lane of the vector unit: c + sum of a * function(b), or a maximum, for four quarters in turn.
/// Beside that it sums function(b) itself, for the functions that make two sums.
module ef_vector_lane
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_float_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i,

    input function_e function_i,
    input logic      clamp_i,
    input float_t    immediate_i,

    // Each stage looks at only some of its controls.
    // verilator lint_off UNUSEDSIGNAL
    input lane_control_t [SumStage:0] controls_i,
    // verilator lint_on UNUSEDSIGNAL
    input float_t a_i,
    input float_t b_i,
    input float_t c_i,

    /// At FactorSumStage.
    output float_t factor_sum_o,
    /// At ResultStage.
    output float_t result_o,
    /// One cycle later. For GradientSums it is each term's b.
    output float_t winner_o,
    output logic   non_finite_o
);
  // verilator lint_off UNUSEDSIGNAL
  lane_control_t at_operands, at_winner, at_sum;
  // verilator lint_on UNUSEDSIGNAL
  logic maximum;

  assign at_operands = controls_i[0];
  assign at_winner = controls_i[ProductStage+1];
  assign at_sum = controls_i[SumStage];
  assign maximum = function_i == FunctionMaximum;

  float_t a_q, factor_q, product, start, first_winner;

  always_ff @(posedge clk_i) begin
    a_q <= at_operands.term.has_term ? a_i : '0;
    case (function_i)
      FunctionMaximum: factor_q <= FloatOne;
      FunctionNegated: factor_q <= {!b_i.sign, magnitude_of(b_i)};
      FunctionStep: factor_q <= is_within(b_i, immediate_i) ? FloatOne : '0;
      FunctionLeakyStep: factor_q <= is_positive(b_i) ? FloatOne : immediate_i;
      FunctionWinner: factor_q <= b_i == 32'(at_operands.term.tap_number) ? FloatOne : '0;
      FunctionRsqrtEstimate: factor_q <= RsqrtMagic - (b_i >> 1);
      default: factor_q <= b_i;
    endcase
  end

  ef_float_multiply u_multiply (
      .clk_i,
      .x_i(a_q),
      .y_i(factor_q),
      .result_o(product)
  );

  ef_delay #(
      .Width (32),
      .Cycles(ProductStage - 1)
  ) u_start (
      .clk_i,
      .data_i(c_i),
      .data_o(start)
  );

  ef_delay #(
      .Width (32),
      .Cycles(ProductStage + 1)
  ) u_first_winner (
      .clk_i,
      .data_i(b_i),
      .data_o(first_winner)
  );

  float_t sum, factor_sum;
  logic term_won, sum_non_finite, unused_won, factor_sum_non_finite;

  ef_running_sum u_sum (
      .clk_i,
      .controls_i(controls_i[SumStage:ProductStage-1]),
      .start_i(start),
      .term_i(product),
      .maximum_i(maximum),
      .term_won_o(term_won),
      .sum_o(sum),
      .non_finite_o(sum_non_finite)
  );

  ef_running_sum u_factor_sum (
      .clk_i,
      .controls_i(controls_i[AddLatency+1:0]),
      .start_i('0),
      .term_i(factor_q),
      .maximum_i(1'b0),
      .term_won_o(unused_won),
      .sum_o(factor_sum),
      .non_finite_o(factor_sum_non_finite)
  );

  ef_delay #(
      .Width (32),
      .Cycles(FactorSumStage - 1 - AddLatency)
  ) u_late_factor_sum (
      .clk_i,
      .data_i(factor_sum),
      .data_o(factor_sum_o)
  );

  float_t winners_q[Quarters];
  float_t winner_q;

  always_ff @(posedge clk_i) begin
    if (at_winner.term.valid && (term_won || at_winner.term.first_tap || !maximum)) begin
      winners_q[at_winner.quarter] <= term_won ? 32'(at_winner.term.tap_number) : first_winner;
    end

    result_o <= sum;
    if (clamp_i && magnitude_of(sum) > magnitude_of(immediate_i)) result_o <= immediate_i;
    if (clamp_i && sum.sign) result_o <= '0;
    winner_q <= winners_q[at_sum.quarter];
    winner_o <= winner_q;

    non_finite_o <= (at_operands.term.valid && at_operands.term.has_term &&
                     (is_non_finite(a_i) || (!maximum && is_non_finite(b_i)))) ||
        sum_non_finite || (makes_two_sums(function_i) && factor_sum_non_finite);
  end
endmodule
