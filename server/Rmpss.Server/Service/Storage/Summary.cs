using Rmpss.Protocol;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Server.Service.Storage;

internal sealed partial class Summary
{
    /// <summary>The curve's entries lie at least this factor apart, which keeps it to a few hundred.</summary>
    private const double CurveSpacing = 1.03;

    public Sense Sense => new(ProblemDecoder.Decode(Goal));

    /// <summary>That of a run with no evaluation yet.</summary>
    public static Summary Of(Problem problem, Goal goal) =>
        new()
        {
            Method = problem.Method.Name,
            Goal = goal == Rmpss.Goal.Maximize ? V1.Goal.Maximize : V1.Goal.Minimize,
            Width = problem.Space.Width,
            Budgets = ProblemEncoder.WithBudgets(new(), problem),
            IsNoisy = problem.Noise is not null,
            Demands = problem.Objective is null ? null : ProblemEncoder.WithDemands(new(), problem),
            Modelling = ProblemEncoder.WithModelling(new(), problem),
        };

    /// <summary>It has seen no row, so it holds values to the bounds on outputs exactly.</summary>
    public Scorer NewScorer() => new(Sense, ProblemDecoder.OutputBoundsOf(Demands));

    /// <summary>The best of the stored values that are within subject_to; NaN while there is none.</summary>
    public double BestValue => Curve.Count > 0 ? Curve[^1].Value : double.NaN;

    /// <summary>
    /// The solver's answer, unless a value that it has yet to weigh is better. Under noise that takes there being no
    /// estimate yet. Null while no value is finite.
    /// </summary>
    public Answer? Best =>
        Curve.Count == 0
        || Answer is not null && (IsNoisy || !Answer.IsInfeasible && !Sense.IsBetter(BestValue, Answer.Value))
            ? Answer
            : new()
            {
                Point = BestPoint,
                Value = BestValue,
                ValueError = IsNoisy ? double.NaN : 0,
                Outputs = BestOutputs,
            };

    /// <summary>Those that bear on the present search.</summary>
    public PastBudget[] PastBudgets =>
        [
            .. from former in FormerBudgets
            where former.LastBatch > RestartBatch
            select new PastBudget(former.LastBatch, former.HasTotal ? former.Total : null),
        ];

    public void Adopt(Result soFar)
    {
        var isBestValue = !IsNoisy && soFar.Value == BestValue && Wire.Unpack(BestPoint).SequenceEqual(soFar.X);
        Answer = isBestValue && Demands is null || double.IsNaN(soFar.Value) ? null : Answer.Of(soFar);

        if (
            Demands is null
            || IsNoisy
            || Answer is not { IsInfeasible: false } answer
            || soFar.History is not [.., var last]
        )
        {
            return;
        }

        // An answer that was restored to its equalities stands in for the slightly better records that it came from.
        var isRestored = Sense.IsBetter(last.Value, answer.Value) && !Sense.IsBetter(BestValue, last.Value);
        while (isRestored && Curve.Count > 0 && !Sense.IsBetter(answer.Value, BestValue))
        {
            Curve.RemoveAt(Curve.Count - 1);
        }

        // Only the solver knows how near an equality a point must come, so the values alone may miss its best.
        if ((isRestored || last.Value == answer.Value) && Sense.IsBetter(answer.Value, BestValue))
        {
            Extend(Math.Max(last.Evaluation, Curve.LastOrDefault()?.Evaluation ?? 0), answer.Value);
            (BestPoint, BestOutputs) = (answer.Point, answer.Outputs);
        }
    }

    /// <summary>A search plans by its budget, so replaying it takes the budget under which each batch was chosen.</summary>
    public void ChangeBudgets(V1.Problem budgets)
    {
        var total = TotalOf(Budgets);
        if (total != TotalOf(budgets) && LastBatch > (FormerBudgets.LastOrDefault()?.LastBatch ?? 0))
        {
            FormerBudgets.Add(
                total is null
                    ? new FormerBudget { LastBatch = LastBatch }
                    : new() { LastBatch = LastBatch, Total = total.Value }
            );
        }

        Budgets = budgets;
    }

    public void Count(Entry entry)
    {
        var (sense, scorer) = (Sense, NewScorer());
        var (record, best) = (BestValue, -1);
        var gain = 0.0;
        for (var k = 0; k < entry.Values.Count; k++)
        {
            var value = entry.Values[k];
            Evaluations++;
            if (!double.IsFinite(value))
            {
                FailedEvaluations++;
            }
            else if (sense.IsBetter(value, record) && scorer.Of(value, OutputRows.Decode(entry.Outputs, k)).IsFeasible)
            {
                gain += sense.Gain(record, value);
                (record, best) = (value, k);
                Extend(Evaluations, value);
            }
        }

        Charge(entry, gain);
        LastBatch = entry.Chunk.Id;
        if (entry.Outputs is { } outputs)
        {
            OutputNames.AddRange(outputs.Names.Except(OutputNames).ToList());
        }

        if (best >= 0)
        {
            BestPoint = Wire.Pack(new ChunkPoints(entry.Chunk, Width)[best]);
            BestOutputs = OutputRows.Encode(OutputRows.Decode(entry.Outputs, best));
        }
    }

    /// <summary>Counts a trial's value in place of the failure that its loss was taken for.</summary>
    public void Recount(Entry entry)
    {
        Evaluations--;
        FailedEvaluations--;
        Spending.First(account => account.Strategy == entry.Strategy).Evaluations--;
        Count(entry);
    }

    private void Charge(Entry entry, double gain)
    {
        if (Spending.FirstOrDefault(known => known.Strategy == entry.Strategy) is not { } account)
        {
            Spending.Add(account = new() { Strategy = entry.Strategy });
        }

        account.Evaluations += entry.Values.Count;
        account.Gain += gain;
    }

    private void Extend(long evaluation, double value)
    {
        if (Curve is [.., var before, var last] && last.Evaluation < CurveSpacing * before.Evaluation)
        {
            Curve.RemoveAt(Curve.Count - 1);
        }

        Curve.Add(new V1.Improvement { Evaluation = evaluation, Value = value });
    }

    private static long? TotalOf(V1.Problem budgets) =>
        Budget.TotalOf(
            budgets.HasMaxEvals ? budgets.MaxEvals : null,
            budgets.HasMaxSeconds ? budgets.MaxSeconds : null
        );
}
