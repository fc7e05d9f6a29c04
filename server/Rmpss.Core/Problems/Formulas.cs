using Rmpss.Numerics;

namespace Rmpss;

/// <summary>
/// The outputs that are computed, all on one tape. Its inputs are a point and then the vector of outputs. A name that is
/// neither a coordinate nor a formula is a measured output, and is a part of each formula that depends on it.
/// </summary>
internal sealed class Formulas
{
    /// <summary>A value that misses its bound by this share of its terms is on it: 0.1 + 0.2 is at most 0.3.</summary>
    private const double Rounding = 1e-11;

    private readonly Space space;
    private readonly CoordinateNames coordinates;
    private readonly Choice?[] choices;
    private readonly Dictionary<string, List<FormulaTerm>> parsed;
    private readonly IReadOnlyList<Bounds> bounds;
    private readonly List<string> outputs;
    private readonly List<(Instruction Step, FormulaPlace Place)> steps = [];
    private readonly Dictionary<int, (int Root, int[] Parts)> linked = [];
    private readonly Dictionary<string, FormulaPlace> firstUses = [];
    private readonly Tape tape;

    /// <param name="texts">The formulas, by name.</param>
    /// <param name="space">Its size has been checked.</param>
    /// <param name="named">The outputs that the problem names, with the objective first.</param>
    /// <param name="bounds">Those of each.</param>
    public Formulas(
        IReadOnlyDictionary<string, string> texts,
        Space space,
        IReadOnlyList<string> named,
        IReadOnlyList<Bounds> bounds
    )
    {
        Require.AtMost(texts.Count, Capacity.Outputs, $"formulas", "formulas");
        Require.AtMost(
            texts.Values.Sum(text => (double)text.Length),
            Capacity.FormulaLength,
            $"characters in formulas",
            "formulas"
        );
        Require.That(!texts.ContainsKey(""), $"The name of a formula cannot be empty.", "formulas");
        Require.Distinct(texts.Keys, "formula", "formulas");
        Texts = texts;
        this.space = space;
        this.bounds = bounds;
        coordinates = new(space);
        choices = [.. space.Choices];
        string[] names = [.. texts.Keys.Order(StringComparer.Ordinal)];
        foreach (var name in names.Where(name => coordinates.Find(name) is not []))
        {
            throw new FormulaPlace(name).Fault("that is the name of a coordinate. Choose another.");
        }

        parsed = names.ToDictionary(name => name, name => FormulaParser.Parse(name, texts[name]));
        outputs = [.. named.Union(names)];
        Array.ForEach(names, name => Link(name, []));
        Require.AtMost(
            outputs.Count,
            Capacity.Outputs,
            $"outputs, with the formulas and those that they use",
            "formulas"
        );
        tape = new([.. steps.Select(own => own.Step)]);
        CheckSpelling(named);
        CheckConstants();
    }

    public IReadOnlyDictionary<string, string> Texts { get; }

    /// <summary>Those that the problem names, and then the other formulas, and then the other parts.</summary>
    public IReadOnlyList<string> Outputs => outputs;

    /// <summary>The outputs that need a column.</summary>
    public IEnumerable<string> Measured => outputs.Where(name => !Texts.ContainsKey(name));

    /// <summary>The measured outputs that stand for the objective in a row: its parts, or all if it has none.</summary>
    public int[] Decisive =>
        IsKnown(0) ? [.. Enumerable.Range(0, outputs.Count).Where(k => !IsComputed(k))] : PartsOf(0);

    /// <summary>Warnings of parts that may be coordinates, misspelt. Only a table could show that.</summary>
    public IEnumerable<string> Suspicions =>
        from use in firstUses
        let like = coordinates.Resembling(use.Key)
        where like is not null
        select $"{use.Value}: {Text.Quote(use.Key)} is taken for a measured output. Did you mean {Text.Quote(like)}?";

    public bool IsComputed(int output) => linked.ContainsKey(output);

    /// <summary>Whether an output follows from the point alone.</summary>
    public bool IsKnown(int output) => PartsOf(output) is [];

    /// <summary>The measured outputs that one depends on. A measured one is its own part.</summary>
    public int[] PartsOf(int output) => linked.TryGetValue(output, out var own) ? own.Parts : [output];

    /// <summary>Where a formula first names a measured output, if one does.</summary>
    public FormulaPlace? UseOf(string name) => firstUses.TryGetValue(name, out var place) ? place : null;

    /// <summary>The start of a message about a table that lacks an output, if a formula uses that.</summary>
    public string? Unknown(string name) =>
        UseOf(name) is { } place
            ? $"{place}: {Text.Quote(name)} is unknown, for it is no coordinate, formula or column."
                + (coordinates.Resembling(name) is { } like ? $" Did you mean {Text.Quote(like)}?" : "")
            : null;

    /// <param name="x">A point.</param>
    /// <param name="measured">The vector of outputs, of which the computed ones are ignored. By default none is known.</param>
    public Values At(double[] x, double[]? measured = null) =>
        new(this, [.. x, .. measured ?? Vec.Filled(outputs.Count, double.NaN)]);

    private (int Root, int[] Parts) Link(string name, string[] path)
    {
        var output = outputs.IndexOf(name);
        if (linked.TryGetValue(output, out var done))
        {
            return done;
        }

        List<int> places = [];
        SortedSet<int> parts = [];
        foreach (var (step, place, used) in parsed[name])
        {
            if (used is not null && parsed.ContainsKey(used))
            {
                string[] chain = [.. path, name];
                var other = chain.Contains(used) ? throw Cycle(place, chain, used) : Link(used, chain);
                parts.UnionWith(other.Parts);
                places.Add(other.Root);
                continue;
            }

            var own =
                used is not null ? step with { Left = InputOf(used, place, parts) }
                : step.HasOperands ? step with { Left = places[step.Left], Right = places[step.Right] }
                : step;
            places.Add(steps.Count);
            steps.Add((own, place));
        }

        return linked[output] = (places[^1], [.. parts]);
    }

    private static InvalidProblemException Cycle(FormulaPlace place, string[] chain, string used)
    {
        var cycle = chain.SkipWhile(name => name != used).Append(used).Select(Text.Quote);
        return place.Fault($"there is a cycle, since {string.Join(" needs ", cycle)}.");
    }

    private int InputOf(string name, FormulaPlace place, SortedSet<int> parts)
    {
        if (coordinates.Find(name) is [var first, .. var others])
        {
            return others is not [] ? throw place.Fault(coordinates.Ambiguity(name))
                : choices[first] is not null
                    ? throw place.Fault($"{Text.Quote(name)} is a choice, which has no number.")
                : first;
        }

        if (space.Blocks.Any(entry => name.StartsWith($"{entry.Name}.", StringComparison.Ordinal)))
        {
            throw place.Fault($"{Text.Quote(name)} is unknown. The coordinates are {coordinates}.");
        }

        if (!outputs.Contains(name))
        {
            outputs.Add(name);
        }

        firstUses.TryAdd(name, place);
        parts.Add(outputs.IndexOf(name));
        return choices.Length + outputs.IndexOf(name);
    }

    /// <summary>A bound on "Dose" would be taken for one on a measured output, and so hold for no suggestion.</summary>
    private void CheckSpelling(IEnumerable<string> named)
    {
        foreach (var name in named.Except(parsed.Keys).Except(firstUses.Keys))
        {
            foreach (var like in parsed.Keys.Where(own => own.Equals(name, StringComparison.OrdinalIgnoreCase)))
            {
                throw new FormulaPlace(like).Fault(
                    $"the problem calls an output {Text.Quote(name)}. Spell the two alike."
                );
            }
        }
    }

    /// <summary>Refuses what has no value whatever the inputs, such as x / 0, x / (y - y) or log(-1).</summary>
    private void CheckConstants()
    {
        var (rng, count) = (new Rng(0), choices.Length + outputs.Count);
        var constant = new Values(this, Vec.Filled(count, double.NaN)).Faults;
        var everywhere = ((double[])[-1e3, 1e-3, 1, 1e3])
            .Select(size => new Values(this, Vec.Of(count, _ => size * rng.Uniform())).Faults)
            .Aggregate(Enumerable.Intersect)
            .Where(fault => fault.Complaint == Values.DivisionByZero && IsPolynomial(fault.Divisor));
        foreach (var (place, complaint, _) in constant.Concat(everywhere))
        {
            throw place.Fault($"{complaint}.");
        }
    }

    /// <summary>Only such a step is zero everywhere if it is at random points. A kink or an underflow can be flat in places.</summary>
    private bool IsPolynomial(int step)
    {
        var are = new bool[step + 1];
        foreach (var (i, own) in tape.Steps.Take(step + 1).Index())
        {
            var isPlain =
                own.Operation is Operation.Negate or Operation.Add or Operation.Subtract or Operation.Multiply;
            are[i] = !own.HasOperands || isPlain && are[own.Left] && are[own.Right];
        }

        return are[step];
    }

    /// <summary>The formulas at one point, for some values of the measured outputs.</summary>
    public sealed class Values(Formulas formulas, double[] inputs)
    {
        public const string DivisionByZero = "there is a division by zero";

        private readonly double[] values = formulas.tape.Evaluate(inputs);

        /// <summary>The vector of outputs, with NaN for one that has no value.</summary>
        public double[] Outputs => Vec.Of(formulas.outputs.Count, output => this[output]);

        /// <summary>The steps that have no value, though their operands do.</summary>
        public IEnumerable<(FormulaPlace Place, string Complaint, int Divisor)> Faults =>
            from i in Enumerable.Range(0, values.Length)
            where double.IsNaN(values[i])
            let step = formulas.steps[i].Step
            where
                step.HasOperands && !double.IsNaN(values[step.Left]) && ComplaintAbout(step) is not null
                || step.Operation == Operation.Divide && values[step.Right] == 0
            select (formulas.steps[i].Place, ComplaintAbout(step), step.Right);

        public double this[int output]
        {
            get
            {
                if (!formulas.linked.TryGetValue(output, out var own))
                {
                    return inputs[formulas.choices.Length + output];
                }

                var (value, range) = (values[own.Root], formulas.bounds.ElementAtOrDefault(output));
                var miss = own.Parts is [] ? range.Miss(value) : 0;
                return miss > 0 && miss <= Rounding * SizeOf(output) ? Math.Clamp(value, range.Low, range.High) : value;
            }
        }

        /// <summary>That of a computed output, by the point's numbers and then by the outputs.</summary>
        public double[] Gradient(int output) =>
            formulas.tape.Gradient(values, formulas.linked[output].Root, inputs.Length);

        /// <summary>|f| + Σ |x ∂f/∂x|, which rounding is in proportion to.</summary>
        private double SizeOf(int output) =>
            Math.Abs(values[formulas.linked[output].Root])
            + Gradient(output).Zip(inputs[..formulas.choices.Length], (slope, x) => Math.Abs(slope * x)).Sum();

        private string? ComplaintAbout(Instruction step) =>
            (step.Operation, values[step.Left], values[step.Right]) switch
            {
                (_, _, double.NaN) => null,
                (Operation.Divide, _, 0) or (Operation.Power, 0, < 0) => DivisionByZero,
                (Operation.Log or Operation.Log10, _, _) => "there is a logarithm of a number that is not positive",
                (Operation.Sqrt, _, _) => "there is a root of a negative number",
                (Operation.Power, < 0, var power) when !double.IsInteger(power) =>
                    "there is a root of a negative number",
                _ => "the result is too large",
            };
    }
}
