using Rmpss.Designers;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Tests.Core;

public sealed class ModelTests
{
    private const int Width = 3;

    public static TheoryData<int> Kinds => [0, 1, 2, 3, 4, 5, 6, 7, 8];

    [Theory]
    [InlineData(false, null, false)]
    [InlineData(true, null, false)]
    [InlineData(true, 0.05, false)]
    [InlineData(true, null, true)]
    public void The_likelihoods_gradient_matches_differences(bool isNoisy, double? deviation, bool hasGroups)
    {
        var (sample, rng) = (Sample(isNoisy ? new(deviation) : null, hasGroups), new Rng(1));
        AssertSlopes(new Likelihood(sample).At, Vec.Of(sample.Prior.Count, _ => rng.Normal() / 2));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void An_acquisitions_gradient_matches_differences(int which)
    {
        var process = Process(new(null), hasGroups: true);
        process.Fantasise(process.At([0.5, 0.5, 0.5]), repeats: 2);
        var bounded = new OutputModel(process, 1, double.NegativeInfinity, 0.8);
        var (leader, rival) = (process.At([0.2, 0.3, 0.4]), process.At([0.9, 0.1, 0.6]));
        Acquisition[] acquisitions =
        [
            Acquisitions.Mean,
            Acquisitions.ConfidenceBound(-0.3),
            Acquisitions.ExpectedImprovement(0.1, 1e-4, 2),
            Acquisitions.ExpectedImprovement(leader, 2),
            Acquisitions.VarianceReduction(rival, leader, new(1e-4, 0.1, 0.05), repeats: 2),
            Acquisitions.Cautious(0.3),
            at => bounded.LogChanceAt(at.X),
            at => bounded.Seen(at.X, new(0, Margin: 1.3), Width),
            at => bounded.Seen(at.X, new(1), Width),
        ];
        AssertSlopes(x => acquisitions[which](process.At(x)), [0.7, 0.2, 0.999]);
    }

    [Fact]
    public void Exact_values_are_reproduced_and_others_predicted()
    {
        var process = Process(null);
        Assert.All(
            process.Sample.Sites,
            site => Assert.Equal(site.Mean, process.EstimateAt(site.Site.X).Objective, 0.005)
        );
        var (estimate, truth) = (process.EstimateAt([0.4, 0.6, 0.3]), Hill([0.4, 0.6, 0.3]));
        Assert.InRange(Math.Abs(estimate.Objective - truth), 0, Math.Min(0.02, 3 * estimate.Error));
    }

    [Fact]
    public void A_surrogate_follows_its_table_and_keeps_the_sites_nearest_to_its_focus()
    {
        var (table, surrogate) = Following(null, new(40, 0));
        var rng = new Rng(2);
        var points = Enumerable.Range(0, 100).Select(_ => Vec.Of(Width, _ => rng.Uniform())).ToList();
        double[] focus = [0.4, 0.6, 0.3];
        Assert.Null(surrogate.Update());

        points.ForEach(x => table.Add(Points.Of([x]).Write, 0, x[0] > 0.95 ? 1e9 : Hill(x), null));
        var process = surrogate.Update(focus)!;

        Assert.Equal(40, process.Sample.Sites.Count);
        Assert.Equal(
            points.OrderBy(x => Vec.Distance(x, focus)).Take(30),
            process.Sample.Sites.Take(30).Select(site => site.Site.X)
        );
        Assert.DoesNotContain(process.Sample.Sites, site => site.Mean == 1e9);
        Assert.Equal(Hill(focus), process.EstimateAt(focus).Objective, 1e-3);
    }

    [Fact]
    public void Sites_beyond_the_capacity_count_through_inducing_points()
    {
        double[] x = [0.4, 0.6, 0.3];
        var (few, many) = (Fitted(new(30, 0)).EstimateAt(x), Fitted(new(30, 1000)).EstimateAt(x));
        Assert.InRange(Math.Abs(many.Objective - Hill(x)), 0, 2 * many.Error);
        Assert.InRange(many.Error, 0, few.Error / 1.5);

        static GaussianProcess Fitted(ModelCapacity capacity)
        {
            var (table, surrogate) = Following(Noise.Unknown, capacity);
            Measure(table, 1000, (_, value) => value);
            return surrogate.Update()!;
        }
    }

    [Fact]
    public void Gross_errors_do_not_hide_each_other()
    {
        var (table, surrogate) = Following(Noise.Unknown, ModelCapacity.Plan);
        Measure(
            table,
            60,
            (row, value) =>
                row switch
                {
                    3 => 300,
                    20 => -4,
                    41 => 5,
                    _ => value,
                }
        );
        surrogate.Update();
        Assert.Equal([-4, 5, 300], surrogate.Doubted.Select(row => row.Value).Order());
    }

    [Fact]
    public void A_fit_is_cancelled_between_two_values_of_its_likelihood()
    {
        var (table, surrogate) = Following(Noise.Unknown, ModelCapacity.Plan);
        Measure(table, 60, (_, value) => value);
        Assert.Throws<OperationCanceledException>(() => surrogate.Update(null, new(canceled: true)));
    }

    [Fact]
    public void The_noise_is_learned_from_repeats() =>
        Assert.InRange(Process(new(null)).NoiseAt([0.5, 0.5, 0.5]), 0.035, 0.07);

    [Fact]
    public void A_fantasised_measurement_shrinks_the_variance_by_Bayes_rule_and_leaves_the_original()
    {
        var original = Process(null);
        var process = original.Copy();
        var (here, there) = (process.At([0.9, 0.9, 0.1]), process.At([1, 0.8, 0.1]));
        var (before, expected) = (
            there.Variance,
            there.Variance - Math.Pow(here.Covariance(there), 2) / (here.Variance + process.Nugget.Near)
        );
        process.Fantasise(here, repeats: 1);
        Assert.Equal(1, there.Variance / expected, 1e-6);
        Assert.Equal(before, original.At([1, 0.8, 0.1]).Variance);
    }

    [Theory]
    [InlineData(-0.5)]
    [InlineData(0)]
    [InlineData(2)]
    public void A_warp_can_be_undone_and_knows_its_slope(double power)
    {
        var warp = new Warp(Knee: 3, Width: 2, power, Unit: 5);
        foreach (var objective in (double[])[-4, 2.9, 3.1, 40])
        {
            Assert.Equal(objective, warp.Invert(warp.Apply(objective)), 1e-10);
            Assert.Equal(
                (warp.Apply(objective + 1e-6) - warp.Apply(objective - 1e-6)) / 2e-6,
                warp.SlopeAt(objective) / warp.Width,
                1e-6
            );
        }
    }

    /// <summary>The answers are log(pdf(z) + z cdf(z)), from mpmath.</summary>
    [Theory]
    [InlineData(-40, -808.29856835662)]
    [InlineData(-3.01, -7.90505346225658)]
    [InlineData(-2.99, -7.834406696508974)]
    [InlineData(0, -0.9189385332046728)]
    [InlineData(2.5, 0.9170920655921645)]
    [InlineData(9, 2.1972245773362196)]
    public void The_log_excess_is_precise_far_into_the_tail(double z, double expected)
    {
        Assert.Equal(expected, StandardNormal.LogExcess(z).Value, 1e-9);
        Assert.Equal(
            (StandardNormal.LogExcess(z + 1e-4).Value - StandardNormal.LogExcess(z - 1e-4).Value) / 2e-4,
            StandardNormal.LogExcess(z).Slope,
            1e-5
        );
    }

    [Fact]
    public void Lbfgs_solves_a_stretched_bowl()
    {
        double[] bends = [1, 30, 1000];
        var (point, _) = Lbfgs.Minimise(
            x =>
                (
                    Vec.Sum(Vec.Of(3, i => bends[i] * Math.Pow(x[i] - i, 2))),
                    () => Vec.Of(3, i => 2 * bends[i] * (x[i] - i))
                ),
            [5, 5, 5],
            iterations: 40,
            longest: 2,
            leastGain: 0
        );
        Rig.AssertClose([0, 1, 2], point, 1e-6);
    }

    private static double Hill(double[] x) => Math.Sin(2 * x[0]) * x[1] + x[2] * x[2];

    private static (EvaluationTable, Surrogate) Following(Noise? noise, ModelCapacity capacity)
    {
        var (table, problem) = (new EvaluationTable(Width), new Problem(Rig.UnitBox(Width)) { Noise = noise });
        var form = new ModelForm(new Domain(problem).Relaxation, noise, []);
        return (table, new(new(problem, table, output: 0, sign: 1), form, capacity, mayBeLog: false));
    }

    /// <summary>Adds random rows with noise of 0.05, as they were written down.</summary>
    private static void Measure(EvaluationTable table, int rows, Func<int, double, double> written)
    {
        var rng = new Rng(3);
        for (var row = 0; row < rows; row++)
        {
            var x = Vec.Of(Width, _ => rng.Uniform());
            table.Add(Points.Of([x]).Write, 0, written(row, Hill(x) + 0.05 * rng.Normal()), null);
        }
    }

    /// <summary>Under noise, each site has three values with a deviation of 0.05. All features count as shares.</summary>
    private static TrainingSet Sample(Noise? noise, bool hasGroups)
    {
        var rng = new Rng(0);
        Factor[] factors = hasGroups
            ? [new(FactorKind.Fixed, 1), new(FactorKind.Random, 2), new(FactorKind.Batch, 0)]
            : [];
        var sites = Enumerable
            .Range(0, 30)
            .Select(i => new DesignSite(
                Vec.Of(Width, _ => rng.Uniform()),
                null,
                hasGroups ? [i % 2, 1 + i % 3, 1 + i / 8] : []
            ))
            .ToList();
        foreach (var site in Enumerable.Repeat(sites, noise is null ? 1 : 3).SelectMany(all => all))
        {
            site.Add(new(Hill(site.X) + (noise is null ? 0 : 0.05 * rng.Normal())));
        }

        var form = new ModelForm(new Domain(new(new Simplex(Width))).Relaxation, noise, factors);
        return new(
            [.. sites.Select(site => TrainingSite.Of(site, site.X, site.Rows, default, noise)!)],
            sites[0].X,
            form,
            default
        );
    }

    private static GaussianProcess Process(Noise? noise, bool hasGroups = false)
    {
        var sample = Sample(noise, hasGroups);
        var (scores, _) = new Likelihood(sample).Fit(new double[sample.Prior.Count], 30);
        return GaussianProcess.Of(sample, sample.Prior.ThetaOf(scores))!;
    }

    private static void AssertSlopes(Smooth function, double[] point)
    {
        const double Step = 1e-5;
        var differences = Vec.Of(point.Length, k => (Along(k, Step) - Along(k, -Step)) / (2 * Step));
        Rig.AssertClose(differences, function(point).Gradient(), 1e-3 * Vec.MaxNorm(differences));

        double Along(int k, double step) => function(Vec.Step(point, step, Vec.Unit(point.Length, k))).Value;
    }
}
