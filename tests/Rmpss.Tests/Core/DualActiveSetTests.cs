using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Tests.Core;

public class DualActiveSetTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 25)];

    /// <summary>
    /// x is nearest to y if and only if y - x makes no acute angle with the way to any feasible point.
    /// </summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_point_is_feasible_and_no_feasible_direction_leads_nearer(int seed)
    {
        var rng = new Rng(seed);
        var n = 2 + rng.Below(20);
        var inside = Vec.Of(n, _ => rng.Normal());
        double Gap() => rng.Pick([0, 0, 1, 1, double.PositiveInfinity]) * rng.Exponential();
        var (lower, upper) = (Vec.Of(n, i => inside[i] - Gap() - 0.01), Vec.Of(n, i => inside[i] + Gap()));
        Row[] rows =
        [
            .. Enumerable
                .Range(0, rng.Below(n))
                .Select(_ => Vec.Of(n, _ => rng.Below(3) - 1))
                .Select(normal =>
                    new Row(normal, Vec.Dot(normal, inside) - Gap(), Vec.Dot(normal, inside) + Gap()).Normalised()
                ),
        ];
        var targets = Enumerable.Range(0, 20).Select(_ => Vec.Of(n, _ => 3 * rng.Normal())).ToList();
        var points = targets.ConvertAll(target => DualActiveSet.Find(target, lower, upper, rows).Point!);

        foreach (var (target, point) in targets.Zip(points))
        {
            Assert.All(rows, row => Assert.InRange(Vec.Dot(row.Normal, point), row.Lower - 1e-12, row.Upper + 1e-12));
            Assert.All(Enumerable.Range(0, n), i => Assert.InRange(point[i], lower[i], upper[i]));
            Assert.All(
                points.Append(inside),
                other => Assert.True(Vec.Dot(Vec.Minus(target, point), Vec.Minus(other, point)) < 1e-10)
            );
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Water_filling_agrees_with_it(int seed)
    {
        var rng = new Rng(seed);
        var n = 2 + rng.Below(30);
        var (target, upper) = (Vec.Of(n, _ => rng.Normal()), Vec.Of(n, _ => rng.Uniform(1, 3) / n));
        var exact = DualActiveSet.Find(target, new double[n], upper, Polytope.UnitSimplex(n).Rows).Point!;
        Assert.True(Vec.Distance(exact, WaterFilling.Project(target, new double[n], upper)) < 1e-12);
    }

    [Fact]
    public void A_conflict_names_its_sides_and_no_others()
    {
        Row[] rows = [new([0, 0, 1], 0.5, 0.6), new Row([1, 1, 0], 3, 9).Normalised()];
        var search = DualActiveSet.Find([0, 0, 0], [0, 0, 0], [1, 1, 1], rows);

        Assert.Null(search.Point);
        HashSet<Side> expected = [new(true, 1, 1), new(false, 0, -1), new(false, 1, -1)];
        Assert.Equal(expected, search.Conflict.Select(entry => entry.Side).ToHashSet());
    }
}
