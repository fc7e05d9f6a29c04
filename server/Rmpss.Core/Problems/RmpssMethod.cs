namespace Rmpss;

/// <summary>
/// Recursive Modified Pattern Search on a Simplex (Das, 2021). Steps and thresholds are shares of the
/// part of the total that is free to move, or of a box's range.
/// </summary>
public sealed record RmpssMethod : Method
{
    /// <summary>The step that each pass begins with.</summary>
    public double InitialStep { get; init; } = 1;

    /// <summary>What the step is divided by in the first pass.</summary>
    public double FirstDecay { get; init; } = 2;

    /// <summary>What the step is divided by in later passes.</summary>
    public double LaterDecay { get; init; } = 1.05;

    /// <summary>A pass ends when the step falls to this.</summary>
    public double StepThreshold { get; init; } = 1e-3;

    /// <summary>Weights this small are set to zero.</summary>
    public double SparsityThreshold { get; init; } = 1e-3;

    /// <summary>The step shrinks when the squared length of an iteration's move is below this.</summary>
    public double MoveTolerance { get; init; } = 1e-15;

    /// <summary>The most iterations in a pass.</summary>
    public int MaxIterations { get; init; } = 50_000;

    /// <summary>The most passes.</summary>
    public int MaxPasses { get; init; } = 1000;

    /// <inheritdoc/>
    public override string Name => "rmpss";

    /// <inheritdoc/>
    public override IReadOnlyDictionary<string, double> ToOptions() =>
        new Dictionary<string, double>
        {
            ["initial_step"] = InitialStep,
            ["first_decay"] = FirstDecay,
            ["later_decay"] = LaterDecay,
            ["step_threshold"] = StepThreshold,
            ["sparsity_threshold"] = SparsityThreshold,
            ["move_tolerance"] = MoveTolerance,
            ["max_iterations"] = MaxIterations,
            ["max_passes"] = MaxPasses,
        };

    internal void Check()
    {
        Require.Positive(InitialStep, "initial_step");
        CheckDecay(FirstDecay, "first_decay");
        CheckDecay(LaterDecay, "later_decay");
        Require.Positive(StepThreshold, "step_threshold");
        Require.Argument(
            "sparsity_threshold",
            SparsityThreshold is >= 0 and < 1,
            $"must be at least 0 and below 1, not {SparsityThreshold}."
        );
        Require.Argument(
            "move_tolerance",
            MoveTolerance is >= 0 and < double.PositiveInfinity,
            $"must be finite and at least 0, not {MoveTolerance}."
        );
        Require.Argument("max_iterations", MaxIterations >= 1, $"must be at least 1, not {MaxIterations}.");
        Require.Argument("max_passes", MaxPasses >= 1, $"must be at least 1, not {MaxPasses}.");
    }

    private protected override Method With(string option, double value) =>
        option switch
        {
            "initial_step" => this with { InitialStep = value },
            "first_decay" => this with { FirstDecay = value },
            "later_decay" => this with { LaterDecay = value },
            "step_threshold" => this with { StepThreshold = value },
            "sparsity_threshold" => this with { SparsityThreshold = value },
            "move_tolerance" => this with { MoveTolerance = value },
            "max_iterations" => this with { MaxIterations = Whole(value, option) },
            "max_passes" => this with { MaxPasses = Whole(value, option) },
            _ => throw Require.Malformed(
                $"Unknown option {Text.Quote(option)}. Method 'rmpss' has {Text.List(ToOptions().Keys)}."
            ),
        };

    private static int Whole(double value, string option)
    {
        Require.Argument(option, double.IsInteger(value), $"must be a whole number, not {value}.");
        return int.CreateSaturating(value);
    }

    private void CheckDecay(double decay, string option)
    {
        Require.Argument(
            option,
            decay is > 1 and < double.PositiveInfinity,
            $"must be finite and above 1, not {decay}."
        );

        // Each poll walks down the whole ladder of steps, and cannot be interrupted while it does.
        var rungs = (Math.Log(InitialStep) - Math.Log(StepThreshold)) / Math.Log(decay);
        Require.AtMost(
            double.IsFinite(rungs) ? rungs : 0,
            Capacity.StepSizes,
            $"step sizes between initial_step and step_threshold at {option} = {decay}",
            option
        );
    }
}
