/// Counts the zeros above the highest one. Without a one, the count is 0.
module ef_leading_zeros #(
    parameter int Width = 32
) (
    input  logic [        Width-1:0] value_i,
    output logic [$clog2(Width)-1:0] count_o
);
  /// The places whose count has the given bit set.
  function automatic logic [Width-1:0] places_with(int count_bit);
    for (int place = 0; place < Width; place++) begin
      places_with[place] = ((Width - 1 - place) >> count_bit) % 2 == 1;
    end
  endfunction

  logic [Width-1:0] smeared, highest;

  always_comb begin
    smeared = value_i;
    for (int reach = 1; reach < Width; reach *= 2) smeared |= smeared >> reach;
    highest = value_i & ~(smeared >> 1);
  end

  for (genvar i = 0; i < $clog2(Width); i++) begin : g_count
    localparam logic [Width-1:0] Places = places_with(i);
    assign count_o[i] = |(highest & Places);
  end
endmodule
