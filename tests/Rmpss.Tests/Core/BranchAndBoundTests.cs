using Rmpss.Spaces.Charts;
using Rmpss.Spaces.Discrete;

namespace Rmpss.Tests.Core;

public class BranchAndBoundTests
{
    [Fact]
    public void Lots_go_to_the_largest_remainders() =>
        Assert.Equal([0.1, 0.3, 0.2, 0.4], Near(new(4) { Step = 0.1 }, [0.14, 0.26, 0.23, 0.37]).Point!);

    [Fact]
    public void The_smallest_holdings_are_dropped_and_shared_out_evenly() =>
        Rig.AssertClose([0, 0.45, 0, 0.55], Near(new(4) { MaxNonzero = 2 }, [0.1, 0.3, 0.2, 0.4]).Point!);

    [Theory]
    [InlineData(0.04, 0)]
    [InlineData(0.06, 0.1)]
    public void A_holding_that_is_too_small_goes_to_the_nearer_side_of_its_gap(double given, double expected) =>
        Rig.AssertClose([expected, 1 - expected], Near(new(2) { SmallestNonzero = 0.1 }, [given, 1 - given]).Point!);

    [Fact]
    public void A_limit_can_keep_a_small_holding_in_place_of_a_larger_one()
    {
        var simplex = new Simplex(3) { MaxNonzero = 2, Limits = [new([1, 0, 0]) { Lower = 0.1 }] };

        Rig.AssertClose([0.25, 0, 0.75], Near(simplex, [0.1, 0.3, 0.6]).Point!);
    }

    [Fact]
    public void Whole_lots_at_uneven_prices_make_the_total_exactly()
    {
        // No other numbers of lots cost 31.
        var simplex = new Simplex(3)
        {
            Prices = new double[] { 7, 11, 13 },
            Total = 31,
            Step = 1,
        };

        Assert.Equal([1, 1, 1], Near(simplex, [20, 0.1, 0.1]).Point!);
    }

    [Fact]
    public void It_calls_a_space_empty_only_when_it_has_ruled_out_every_branch()
    {
        // 23 is the largest total that lots of 5 and 7 cannot make.
        var simplex = new Simplex(2)
        {
            Prices = new double[] { 5, 7 },
            Total = 23,
            Step = 1,
        };

        Assert.Equal((null, true), Near(simplex, [1, 1]));
        Assert.Equal((null, false), Near(simplex, [1, 1], mostNodes: 2));
    }

    private static (double[]? Point, bool IsProvedEmpty) Near(Simplex simplex, double[] point, int mostNodes = 100)
    {
        var chart = new SimplexChart(new(simplex));
        return new BranchAndBound(new(chart)).Near(chart.CoordinatesOf(point), mostNodes);
    }
}
