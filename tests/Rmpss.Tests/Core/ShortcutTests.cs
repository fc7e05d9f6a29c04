using Rmpss.Geometry;
using Rmpss.Global;
using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Published;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Tests.Core;

/// <summary>Each shortcut against the plain way to the same answer.</summary>
public class ShortcutTests
{
    private readonly Rng rng = new(1);

    [Fact]
    public void Blocked_products_agree_with_plain_sums_at_every_shape()
    {
        for (var shape = 0; shape < 10 * 40; shape++)
        {
            var (count, length) = (shape % 10, shape / 10);
            double[][] rows = [.. Enumerable.Range(0, count).Select(_ => Normal(length + 3))];
            var (vector, factors) = (Normal(length), Normal(count));
            var dots = Vec.Of(count, k => vector.Select((x, i) => x * rows[k][i]).Sum());
            var sum = Vec.Of(length, i => vector[i] + factors.Select((factor, k) => factor * rows[k][i]).Sum());

            Rig.AssertClose(dots, Matrix.Times(rows, vector));
            Matrix.AddTo(vector, factors, rows);
            Rig.AssertClose(sum, vector);
        }
    }

    [Fact]
    public void A_key_table_numbers_keys_as_a_dictionary_does()
    {
        var (table, numbers) = (new KeyTable(0), new Dictionary<UInt128, int>());
        for (var turn = 0; turn < 20_000; turn++)
        {
            // Small halves give many keys the same slot and the same tag.
            var key = new UInt128((ulong)rng.Below(4) << 2, (ulong)rng.Below(2000));
            Assert.Equal(numbers.GetValueOrDefault(key, -1), table.Find(key));
            numbers.TryAdd(key, numbers.Count);
            Assert.Equal(numbers[key], table.Add(key));
        }
    }

    [Fact]
    public void Keys_tell_apart_points_that_differ_only_in_order_sign_or_exponent()
    {
        double[] numbers = [0, 1, -1, 2, -2, 0.5];
        var keys = new PointKeys(6);
        var points = Enumerable.Range(0, 46_656).Select(n => Vec.Of(6, k => numbers[n / (int)Math.Pow(6, k) % 6]));
        Assert.Equal(46_656, points.Select(point => keys.Of(point)).Distinct().Count());
    }

    [Fact]
    public void A_spread_reaches_as_far_as_its_direction_does()
    {
        var polytopes = Enumerable
            .Range(0, 60)
            .Select(seed => new Domain(RandomProblems.Of(seed)).Blocks[0].Chart.Polytope);
        foreach (var polytope in polytopes.Where(polytope => polytope.HasTotal))
        {
            var point = new Region([polytope]).Sample(rng);
            var spreads = new Spreads(polytope, point, sparsityThreshold: 0.02);
            foreach (var i in Enumerable.Range(0, point.Length).Where(i => spreads.PayersFor(i) > 0))
            {
                var sign = rng.Pick([-1, 1]);
                var direction = Vec.Times(-1.0 * sign / spreads.PayersFor(i), spreads.Payers);
                direction[i] = sign;
                Assert.Equal(polytope.Reach(point, direction), spreads.Reach(i, sign), 1e-12);
            }
        }
    }

    [Theory]
    [InlineData(0.9)]
    [InlineData(1e-9)]
    [InlineData(0)]
    public void A_compact_scan_makes_the_moves_of_a_plain_one_even_at_a_vertex(double offVertex)
    {
        double[] rungs = [0, 0.3, 1];
        var region = new Region([Polytope.UnitSimplex(9)]);
        var from = Vec.Between(Vec.Unit(9, 4), region.Sample(rng), offVertex);
        var oracle = new RunContext(new(9), Goal.Minimize).Oracle;
        AxisScan.Take(new SearchContext(region, oracle, rng, new()), from, _ => rungs);

        Assert.Equal(27, oracle.Question.Compact?.Count);
        Assert.All(
            Enumerable.Range(0, 27),
            k => Rig.AssertClose(region.With(from, k / 3, rungs[k % 3]), oracle.Question.Get(k, 9))
        );
    }

    [Fact]
    public void The_free_step_solves_the_model()
    {
        var (model, stiffness) = (new LimitedBfgs(20, 1), Vec.Of(20, _ => rng.LogUniform(1, 100)));
        for (var turn = 0; turn < 60; turn++)
        {
            var (step, gradient) = (Normal(20), Normal(20));
            model.Update(step, Vec.Of(20, i => stiffness[i] * step[i]));
            Rig.AssertClose(Vec.Times(-1, gradient), model.Times(model.FreeStep(gradient)), 1e-10);
        }
    }

    private double[] Normal(int length) => Vec.Of(length, _ => rng.Normal());
}
