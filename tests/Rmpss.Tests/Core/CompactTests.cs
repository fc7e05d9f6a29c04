using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Protocol;
using Rmpss.Running;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Core;

public class CompactTests
{
    public static TheoryData<bool> EitherMethod => [true, false];

    [Theory]
    [MemberData(nameof(EitherMethod))]
    public void Compact_points_are_placed_and_named_as_plain_ones_are(bool isPublished)
    {
        var compared = 0;
        for (var seed = 0; seed < 120; seed++)
        {
            var problem = RandomProblems.Of(seed) with { Method = isPublished ? Fine : Method.Adaptive };
            var run = new RunContext(problem, Goal.Minimize);
            var (domain, solver) = (run.Domain, new Solver(run, clock: null, Search.For));
            var bowl = RandomProblems.BowlNear(domain.Place(domain.Start), seed);
            for (var turn = 0; turn < 25 && solver.Ask() is { } batch; turn++)
            {
                compared += run.Oracle.Question.Compact is { } asked && IsPlacedAsPlain(asked, domain) ? 1 : 0;
                solver.Tell(Vec.Of(batch.Count, i => bowl(batch[i])));
            }
        }

        Assert.InRange(compared, 500, int.MaxValue);
    }

    [Fact]
    public void Whatever_a_search_asks_in_compact_form_is_judged_as_in_plain_form()
    {
        var compared = 0;
        for (var seed = 0; seed < 300; seed++)
        {
            var (domain, rng) = (new Domain(RandomProblems.Of(seed)), new Rng(seed));
            var (builder, edges) = (new CompactBuilder(0, 0), domain.Region.Edges(domain.Start, near: 1));
            for (var i = 0; i < 30 && edges.Count > 0; i++)
            {
                // Out of bounds, off the total by about its tolerance, back at the start, and not a number.
                builder.Step(domain.Start, rng.Pick([0, 1e-3, -0.05, 2, double.NaN]), rng.Pick(edges).Changes);
                builder.EndPoint(rng.Pick([0, 0, 0, 0, 1e-14, -4e-14, 1e-12, 1e-3]));
            }

            var direction = Vec.Of(domain.Start.Length, _ => rng.Below(2));
            compared += IsPlacedAsPlain(builder.Around(domain.Start, direction), domain) ? 1 : 0;
        }

        Assert.InRange(compared, 150, int.MaxValue);
    }

    [Theory]
    [MemberData(nameof(EitherMethod))]
    public void Chunks_hold_the_batch_and_no_point_comes_twice(bool isPublished)
    {
        for (var seed = 0; seed < 30; seed++)
        {
            var problem = RandomProblems.Of(seed) with
            {
                Method = isPublished ? Fine : Method.Adaptive,
                MaxEvals = 1500,
            };
            var (solver, seen) = (new Solver(problem, Goal.Minimize), new HashSet<UInt128>());
            var bowl = RandomProblems.BowlNear(solver.Result.X, seed);
            while (solver.Ask() is { } batch)
            {
                var first = batch.Count / 5;
                var chunk = new ChunkPoints(ChunkEncoder.Encode(batch, first, batch.Count - first, true), batch.Width);
                Assert.All(Enumerable.Range(0, chunk.Count), i => Assert.Equal(Bits(batch[first + i]), Bits(chunk[i])));
                Assert.All(Enumerable.Range(0, batch.Count), i => Assert.True(seen.Add(PointKeys.Digest(batch[i]))));
                solver.Tell(Vec.Of(batch.Count, i => bowl(batch[i])));
            }
        }
    }

    [Theory]
    [MemberData(nameof(EitherMethod))]
    public void A_poll_or_a_stencil_takes_bytes_in_proportion_to_the_weights(bool isPublished)
    {
        const int Count = 300;
        var rng = new Rng(1);
        var budget = new Simplex(Count)
        {
            Total = 9e4,
            Lower = -7,
            Upper = 900,
            Prices = Vec.Of(Count, _ => rng.Uniform(1, 2)),
        };
        var problem = new Problem(new Space(("budget", budget), ("box", new Box([1, 2], [3, 4]))));
        var solver = new Solver(
            problem with
            {
                Method = isPublished ? Fine : Method.Adaptive,
                MaxEvals = 4000,
            },
            Goal.Minimize
        );
        var (bowl, large) = (RandomProblems.BowlNear(solver.Result.X, 1), 0);
        while (solver.Ask() is { } batch)
        {
            if (batch.Count >= Count / 2)
            {
                var chunk = ChunkEncoder.Encode(batch, 0, batch.Count, mayCompact: true);
                Assert.Equal(batch.Count, ChunkPoints.CountOf(chunk, batch.Width));
                Assert.InRange(chunk.CalculateSize(), 0, 40 * (batch.Count + batch.Width));
                large++;
            }

            solver.Tell(Vec.Of(batch.Count, i => bowl(batch[i])));
        }

        Assert.InRange(large, 3, int.MaxValue);
    }

    [Fact]
    public void Plain_points_that_differ_little_are_compacted_too()
    {
        var (domain, rng) = (new Domain(new(40)), new Rng(1));
        double[][] transfers = [.. Enumerable.Range(0, 40).Select(i => domain.Region.Transfer(domain.Start, i, rng))];
        double[][] samples = [.. transfers.Select(_ => domain.Region.Sample(rng))];
        var compact = new Question(Points.Of(transfers), domain, new(), default).Compact!;

        Assert.InRange(compact.ChangeIndices.Length, 0, 5 * 40);
        Assert.Equal(
            transfers.DistinctBy(x => PointKeys.Digest(x)),
            Enumerable.Range(0, compact.Count).Select(i => ByTheContract(compact, i))
        );
        Assert.Null(new Question(Points.Of(samples), domain, new(), default).Compact);
    }

    /// <summary>False if the points have no compact form.</summary>
    private static bool IsPlacedAsPlain(CompactPoints asked, Domain domain)
    {
        var keys = new UInt128?[asked.Count];
        if (CompactPlacement.Of(asked, domain, keys, default) is not { } placed)
        {
            return false;
        }

        var (plain, compact) = (new double[domain.Width], new double[domain.Width]);
        for (var i = 0; i < asked.Count; i++)
        {
            var isFeasible = domain.TryPlace(ByTheContract(asked, i), plain);
            Assert.Equal(isFeasible ? domain.KeyOf(plain) : null, keys[i]);
            placed.CopyTo(i, compact);
            Assert.True(!isFeasible || Bits(plain).SequenceEqual(Bits(compact)));
            Assert.True(Bits(compact).SequenceEqual(Bits(ByTheContract(placed, i))));
            Assert.Distinct(placed.ChangeIndices[placed.ChangeStart(i)..placed.ChangeEnds[i]]);
        }

        return true;
    }

    private static double[] ByTheContract(CompactPoints points, int index)
    {
        var x = points.Base.Select(
            (at, k) => points.Direction is [] ? at : at + points.Shifts[index] * points.Direction[k]
        );
        double[] point = [.. x.Select((at, k) => points.Scale is [] ? at : points.Offset[k] + points.Scale[k] * at)];
        for (var k = points.ChangeStart(index); k < points.ChangeEnds[index]; k++)
        {
            point[points.ChangeIndices[k]] = points.ChangeValues[k];
        }

        return point;
    }

    private static long[] Bits(double[] point) => Array.ConvertAll(point, BitConverter.DoubleToInt64Bits);
}
