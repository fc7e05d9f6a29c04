using Rmpss.Spaces;
using Rmpss.Spaces.Windows;

namespace Rmpss.Tests.Core;

public class DomainTests
{
    [Fact]
    public void The_deletion_filter_names_the_rules_of_a_conflict_and_no_others()
    {
        var simplex = new Simplex(4)
        {
            MaxNonzero = 1,
            Step = 0.1,
            Limits = [new([1, 0, 0, 0]) { Lower = 0.1 }, new Gross(2), new([0, 1, 0, 0]) { Lower = 0.1 }],
        };

        Assert.Equal(
            "No point can meet all of these: max_nonzero = 1, the 1st limit and the 3rd limit. Relax one of them.",
            RefusalOf(new(simplex))
        );
    }

    [Fact]
    public void A_conflict_across_blocks_says_whose_rules_are_in_it()
    {
        var space = new Space(("a", new Simplex(2)), ("b", new Simplex(2)), ("c", new Simplex(2)))
        {
            Limits =
            [
                new(
                    new Dictionary<string, PerWeight>
                    {
                        ["a"] = 1,
                        ["b"] = 0,
                        ["c"] = 1,
                    }
                )
                {
                    Lower = 2.5,
                },
            ],
        };

        Assert.Equal(
            "No point can meet all of these: the space's 1st limit, a total of 1 of 'a' and a total of 1 of 'c'. Relax one of them.",
            RefusalOf(new(space))
        );
    }

    [Fact]
    public void Presolve_finds_a_total_that_the_prices_cannot_make()
    {
        var simplex = new Simplex(3)
        {
            Prices = new double[] { 6, 9, 15 },
            Total = 100,
            Step = 1,
        };

        Assert.Contains("times the prices' common divisor, 3.", RefusalOf(new(simplex)));
    }

    [Theory]
    [InlineData(4, 286)] // Ten lots among four weights: C(13, 3).
    [InlineData(2, 58)] // Four vertices, and nine points inside each of six edges.
    public void Enumeration_lists_every_point_once_unless_there_are_too_many(int holdings, int count)
    {
        var domain = new Domain(new(new Simplex(4) { Step = 0.1, MaxNonzero = holdings }));
        var points = domain.ListPoints(count)!;

        Assert.Equal(count, points.Count);
        Assert.Distinct(points.Select(point => domain.KeyOf(domain.Place(point))));
        Assert.Null(domain.ListPoints(count - 1));
    }

    [Fact]
    public void A_first_window_grows_until_it_has_a_point_and_only_the_last_names_a_conflict()
    {
        var far = new Box([0], [double.PositiveInfinity]) { Limits = [new(1) { Lower = 1000 }] };
        var empty = far with { Limits = [.. far.Limits, new(1) { Upper = 500 }] };

        var (_, domain) = Window.First(new(far) { Start = 1 }, new(() => []));

        Assert.Equal(4000, domain.Place(domain.Region.Upper)[0]);
        Assert.Contains("the 1st limit, the 2nd limit", RefusalOf(new(empty) { Start = 1 }));
    }

    [Fact]
    public void A_snapped_point_is_in_the_region_though_a_total_leaves_nothing_spare()
    {
        var space = new Space(
            ("a", new Box([0], [1]) { Step = 0.1 }),
            ("b", new Simplex(2) { Total = 0, AtMost = true })
        )
        {
            Limits = [new(new Dictionary<string, PerWeight> { ["a"] = 1, ["b"] = 1 }) { Upper = 0.5 }],
        };

        Rig.AssertClose([0.3, 0, 0, 0], new Domain(new(space)).Snap([0.31, 0, 0, 0])!);
    }

    private static string RefusalOf(Problem problem) =>
        Assert.Throws<InvalidProblemException>(() => Window.First(problem, new(() => []))).Message;
}
